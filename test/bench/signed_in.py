"""Signed-in requests beside unprotected ones."""

import time

from support.network import free_port

from . import report
from .load import BROWSER_HEADERS, Load, alternate, judge_control, print_rounds, share
from .server import NO_SESSION, OPEN, Server
from .variants import (
    CONTROL, OURS, PEER_COOKIE, PEER_DEFAULT, PEER_FILES_FOR_MANY, PEER_LEAN, PEER_ON_REDIS,
    PEER_SHM, PEER_WITHOUT_TLS, UNPROTECTED, peer_room_for,
)

CONTENDERS = (OURS, PEER_DEFAULT, PEER_SHM)
ON_REDIS = (OURS.but("SSOStore redis://${REDIS}"), PEER_DEFAULT.but(*PEER_ON_REDIS),
            PEER_LEAN.but(*PEER_ON_REDIS))


def for_many(users):
    return OURS, PEER_WITHOUT_TLS.but(peer_room_for(users)), PEER_FILES_FOR_MANY


def start_redis(rig):
    port = free_port()
    rig.start_beside(port, ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "",
                            "--dir", rig.directory()])
    rig.variables["REDIS"] = f"127.0.0.1:{port}"


def signed_in(rig, variants, *, users=1, groups=0, headers=None, steady=True, **settings):
    return [Load(server, rig.cookies(server, users, groups), headers=headers, steady=steady)
            for server in rig.servers(variants, **settings)]


def baseline_and_control(rig, others, *, headers=None, **settings):
    cookies = others[0].cookies if others else [NO_SESSION]
    return [Load(Server(rig, variant, **settings).start(), cookies, headers=headers)
            for variant in (UNPROTECTED, CONTROL)]


def compare(rig, variants=CONTENDERS, *, users=1, groups=0, **settings):
    loads = signed_in(rig, variants, users=users, groups=groups, **settings)
    print_rounds(alternate(rig, baseline_and_control(rig, loads, **settings) + loads))
    report.settings(load.server.variant for load in loads)


def summary(rig):
    """The main cases in one set of rounds, so that one baseline and one control serve them all."""
    start_redis(rig)
    count = rig.options.users
    one_user = signed_in(rig, CONTENDERS)
    seldom = signed_in(rig, [OURS], users=count, steady=False)
    cases = {
        "a public `<Location>`": [Load(load.server, load.cookies, path=OPEN)
                                  for load in one_user if load.server.variant == OURS],
        "12 attributes": one_user,
        "and 300 groups": signed_in(rig, CONTENDERS, groups=300),
        f"{count:,} users in rotation": signed_in(rig, for_many(count), users=count),
        "the same, seldom": seldom,
        "sessions in Redis": signed_in(rig, ON_REDIS),
    }
    loads = [load for own in cases.values() for load in own]
    baseline, control = baseline_and_control(rig, loads)
    started = time.monotonic()
    rounds = alternate(rig, [baseline, control, *loads])
    minutes = (time.monotonic() - started) / 60

    def row(name, own):
        shares = [f"{share(rounds[load], rounds[baseline]):.2f}" for load in own]
        return [name, *shares, *[""] * (len(names) - len(shares))]

    names = [load.name for load in one_user] or [""]
    rate = report.median((each.rate for each in rounds[baseline]), ",.0f")
    report.paragraph(f"Unprotected, httpd serves {rate} requests a second.")
    report.table(["Share of that rate", *names],
                 [*map(row, cases, cases.values()), row(CONTROL.name, [control])])
    for load in seldom:
        report.paragraph(f"Seldom is {load.sent / count / minutes:.0f} requests a user a minute.")
    judge_control(rounds)
    report.settings(load.server.variant for load in loads)


def attributes(rig):
    compare(rig)


def groups(rig):
    compare(rig, groups=300)


def browser(rig):
    compare(rig, [OURS, PEER_SHM], headers=BROWSER_HEADERS)


def users(rig):
    count = rig.options.users
    report.paragraph(f"{count:,} users, each from a real login.")
    compare(rig, for_many(count), users=count)


def proxy(rig):
    report.paragraph("The backend is a further httpd beside wrk. Its CPU time is not counted.")
    compare(rig, backend=Server(rig, UNPROTECTED, cores=rig.other_cores).start())


def prefork(rig):
    compare(rig, mpm="prefork")


def redis(rig):
    report.paragraph("Redis runs beside wrk, over TCP. Its CPU time is not counted.")
    start_redis(rig)
    asking = OURS.but("SSOStore redis://${REDIS} recheck=0", name="mod_auth_sso, asking each time")
    compare(rig, [*ON_REDIS, asking])


def peer(rig):
    for count in (1, rig.options.users):
        report.paragraph(f"Users: {count:,}.")
        shm = PEER_LEAN.but("OIDCCacheType shm", peer_room_for(count))
        compare(rig, [
            shm.but(name="shared memory"),
            shm.but("OIDCPassIDTokenAs claims", name="shared memory, ID token as claims"),
            PEER_FILES_FOR_MANY.but(name="files"),
            PEER_COOKIE.but(name="client cookie"),
        ], users=count)
