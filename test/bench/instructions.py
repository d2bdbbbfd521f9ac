"""Instructions per request, which a busy machine does not change."""

import itertools
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass

from . import bearer, report
from .callgrind import Profile
from .load import BROWSER_HEADERS
from .server import BODY, NO_SESSION, PUBLIC, SECURE, BenchError, Server, get
from .variants import OURS, OURS_UNCACHED, PEER_DEFAULT, PEER_SHM, UNPROTECTED, Variant

FEWER, MORE = 20, 100
PUBLIC_BUDGET, SIGNED_IN_BUDGET = 2_500, 9_000  # the most that mod_auth_sso may add
ALL_GROUPS = OURS_UNCACHED.but("SSOHeaderLimit 131072", name="mod_auth_sso, no cache, all groups")


@dataclass
class Case:
    detail: str
    variant: Variant
    path: str = SECURE
    groups: int = 0
    users: int = 1
    headers: dict = None
    cookie: str = None  # for a case without users
    tokens: Iterator = None  # the Authorization header of each request
    cached: bool = True

    @property
    def name(self):
        return f"{self.variant.name}, {self.detail}"

    @property
    def budget(self):
        if self.variant.name != OURS.name or not self.cached:
            return None
        return PUBLIC_BUDGET if self.path == PUBLIC else SIGNED_IN_BUDGET


def instructions(rig):
    users, issuer = rig.options.users, bearer.Issuer(rig)
    for_tokens, *peers = bearer.contenders(issuer, 1)
    one_token = itertools.repeat(issuer.authorization(0))
    new_tokens = map(issuer.authorization, itertools.count(1))
    # Each group starts with the request that the others in it are compared with.
    groups = [[
        Case("session cookie", UNPROTECTED, PUBLIC),
        Case("public path, session cookie", OURS, PUBLIC),
        Case("12 attributes", OURS),
        Case("300 groups", OURS, groups=300),
        Case(f"{users:,} users", OURS, users=users),
        Case("12 attributes", OURS_UNCACHED),
        Case("300 groups", ALL_GROUPS, groups=300),
        Case("3,000 groups", ALL_GROUPS, groups=3000),
        Case("12 attributes", PEER_DEFAULT),
        Case("12 attributes", PEER_SHM),
        Case("300 groups", PEER_SHM, groups=300),
    ], [
        Case("no cookie", UNPROTECTED, PUBLIC, users=0),
        Case("public path, no cookie", OURS, PUBLIC, users=0),
    ], [
        Case("another cookie", UNPROTECTED, PUBLIC, users=0, cookie=NO_SESSION),
        Case("public path, another cookie", OURS, PUBLIC, users=0, cookie=NO_SESSION),
    ], [
        Case("browser's headers", UNPROTECTED, PUBLIC, headers=BROWSER_HEADERS),
        Case("public path, browser's headers", OURS, PUBLIC, headers=BROWSER_HEADERS),
    ], [
        Case("access token", UNPROTECTED, PUBLIC, users=0, tokens=one_token),
        Case("access token", for_tokens, users=0, tokens=one_token),
        *(Case("token never seen", variant, users=0, tokens=new_tokens, cached=False)
          for variant in (for_tokens, *peers)),
    ]]
    rows, profiles, excesses = [], [], []
    for baseline, *others in groups:
        if wanted := [case for case in others if rig.wants(case.name)]:
            measured = [(case, _measure(rig, case)) for case in (baseline, *wanted)]
            rows += [_row(*each, measured[0][1].total) for each in measured]
            profiles += measured
            excesses += [case.name for case, profile in measured
                         if case.budget and profile.total - measured[0][1].total > case.budget]

    report.paragraph(f"""One prefork process (`httpd -X`) in user space, after a warm-up: a
        connection with {MORE} requests less one with {FEWER}. "Added" is over the unprotected row
        above, and includes httpd's own work for a protected `<Location>`. "In the module"
        includes what it calls.""")
    report.table(["", "Instructions", "Added", "Budget", "Added", "In the module"], rows)
    for case, profile in profiles:
        if case.variant == for_tokens and not case.cached:
            report.paragraph(f"""Of a token never seen, OpenSSL's check of the signature takes
                {profile.spent_in("EVP_PKEY_verify"):,.0f} in mod_auth_sso.""")
    report.settings(case.variant for case, _ in profiles)
    if rig.options.profile:
        for case, profile in profiles:
            _print_profile(case, profile)
    if excesses:
        raise BenchError(f"over the budget: {'; '.join(excesses)}")


def _library(case):
    return f"mod_{case.variant.module or case.variant.auth_type}.so"


def _row(case, profile, baseline):
    added, inside = profile.total - baseline, profile.spent_under(_library(case))
    return [case.name, f"{profile.total:,.0f}", f"{added:+,.0f}",
            f"{case.budget:,}" if case.budget else "", f"{added / baseline:+.2%}",
            f"{inside / profile.total:.1%}"]


def _measure(rig, case):
    report.progress(case.name)
    server, dumps = Server(rig, case.variant, mpm="prefork"), rig.directory(in_memory=True)
    cookies = [case.cookie]
    # Our sessions outlive httpd, so their logins need not be slowed down. The peer's do not.
    if case.users and case.variant.module != PEER_DEFAULT.module:
        issuer = server if case.variant.module else Server(rig, OURS)
        cookies = rig.cookies(issuer.start(), case.users, case.groups)
        issuer.stop()
    server.start(under=[
        "valgrind", "--tool=callgrind", "--vgdb=no", f"--callgrind-out-file={dumps}/part",
        "--compress-strings=no", "--compress-pos=no", "--dump-before=ap_run_create_connection",
    ])
    if case.users and case.variant.module == PEER_DEFAULT.module:
        cookies = rig.cookies(server, case.users, case.groups)

    # Each connection ends the part of the one before it.
    # Use is recorded once a minute, and callgrind takes longer over many users. So those who are
    # measured come twice.
    for requests in (len(cookies) + 10, MORE + 1, FEWER, MORE, 1):
        connection = server.connect()
        for cookie in itertools.islice(itertools.cycle(cookies), requests):
            headers = {"Authorization": next(case.tokens)} if case.tokens else case.headers
            if requests in (FEWER, MORE):
                server.wait_until_asleep()  # httpd does less if the next request is already there
            if (reply := get(connection, case.path, cookie, headers)) != (200, BODY):
                server.fail(f"a reply had status {reply[0]} or another body")
        connection.close()
    *_, fewer, more = sorted(dumps.glob("part.*"), key=lambda file: int(file.suffix[1:]))
    server.stop()
    if rig.options.profile:
        rig.options.profile.mkdir(parents=True, exist_ok=True)
        name = re.sub(r"\W+", "-", case.name)
        shutil.copy(more, rig.options.profile / f"callgrind.{name}.{MORE}-requests")
    return Profile(more).per_request(Profile(fewer), MORE - FEWER)


def _print_profile(case, profile):
    print(f"### {case.name}\n")
    for heading, costs in [("Function alone", profile.own),
                           ("With what it calls", profile.inclusive(_library(case)))]:
        rows = [[f"`{name[:90]}`".replace("|", r"\|"), library, f"{cost:,.0f}",
                 f"{cost / profile.total:.1%}"]
                for (library, name), cost in costs.most_common(25) if cost >= 1]
        if rows:
            report.table([heading, "In", "Instructions", "Share"], rows)
