"""`ssoctl sessions` and `ssoctl revoke`, beside a running httpd."""

import datetime
import re

from support.daemon import IS_ROOT, SERVER_USER
from support.openid import is_signed_in
from support.redis import Redis, both_stores
from support.ssoctl import sign_in, ssoctl, ssoctl_json


def start_on(store, httpd, cleanup):
    httpd.start(cleanup.enter_context(Redis()).directives("recheck=0") if store == "redis" else "")


@both_stores
def test_sessions_are_listed_and_counted(httpd, broker, store, cleanup):
    start_on(store, httpd, cleanup)
    assert ssoctl(httpd, "sessions") == "0 sessions\n"
    clients = [sign_in(httpd, user) for user in ["user-2", "user-1", "user-1"]]

    table, report = ssoctl(httpd, "sessions"), ssoctl_json(httpd, "sessions")
    assert [line.split()[0] for line in table.splitlines()] == [
        "USER", "user-1", "user-1", "user-2", "3",
    ]
    assert report["count"] == len(report["sessions"]) == 3
    for session in report["sessions"]:
        signed_in, expires = (
            datetime.datetime.fromisoformat(session[name]).timestamp()
            for name in ["signed_in", "expires"]
        )
        assert session["site"] == httpd.url
        assert abs(datetime.datetime.now().timestamp() - signed_in) < 120
        assert 15 * 60 - 1 <= expires - signed_in <= 17 * 60
    assert ssoctl(httpd, "sessions", "--count") == "3\n"
    assert ssoctl_json(httpd, "sessions", "--count", "user-1") == {"count": 2}

    secrets = [cookie.value for client in clients for cookie in client.cookies]
    secrets += [tokens["access_token"] for tokens in broker.issued] + ["user-1@example.org"]
    assert not [secret for secret in secrets if secret in table + str(report)]


@both_stores
def test_revoking_by_id_or_by_audit_hash_ends_that_users_sessions_only(httpd, store, cleanup):
    start_on(store, httpd, cleanup)
    users = ["user-1", "user-1", "User-1", "user-10", "user-2"]
    clients = [sign_in(httpd, user) for user in users]
    hashes = re.findall(r"SSO7001: login user=(\S+)", httpd.error_log())

    assert "2 sessions" in ssoctl(httpd, "revoke", "user-1")
    assert list(map(is_signed_in, clients)) == [False, False, True, True, True]
    assert ssoctl_json(httpd, "revoke", hashes[-1]) == {"revoked": 1, "problems": []}
    assert list(map(is_signed_in, clients)) == [False, False, True, True, False]
    assert ssoctl_json(httpd, "revoke", "user-1")["revoked"] == 0

    revoked = re.findall(r"SSO7004: revocation user=(\S+)", httpd.error_log())
    assert revoked == [hashes[0], hashes[0], hashes[-1]]
    sign_in(httpd, "user-1")


def test_a_store_that_is_down_is_not_taken_for_an_empty_one(httpd, cleanup):
    redis = cleanup.enter_context(Redis())
    httpd.configure(redis.directives())
    redis.kill()
    assert redis.address in ssoctl(httpd, "sessions", "--count", status=1)
    assert "may still have sessions" in ssoctl(httpd, "revoke", "user-1", status=1)


def test_the_store_stays_usable_when_ssoctl_runs_before_and_after_the_first_start(httpd):
    def run_every_command():
        for arguments in [["check"], ["sessions"], ["revoke", "user-2"]]:
            ssoctl(httpd, *arguments, umask=0o077)
        store = httpd.state_dir / "store"
        owners = {path.owner() for path in [store, *store.rglob("*")]}
        assert owners == {SERVER_USER if IS_ROOT else httpd.root.owner()}

    httpd.configure()
    run_every_command()
    key = (httpd.state_dir / "session.key").read_text()
    httpd.start()
    client = sign_in(httpd, "user-1")
    run_every_command()
    sign_in(httpd, "user-3")
    httpd.stop()
    run_every_command()
    httpd.start()
    assert is_signed_in(client)
    assert (httpd.state_dir / "session.key").read_text() == key
