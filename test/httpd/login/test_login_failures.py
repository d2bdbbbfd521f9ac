"""Each failed login has its status, a page, one log line with the page's reference, no session."""

import gzip

import pytest

from support.httpd import every_mpm
from support.outcomes import assert_failure, assert_nothing_leaked, check_each

DOWN = (503, "broker_down", "check")
NONSENSE = (502, "bad_reply", "check")
REFUSED = (403, "login_refused", "")
PRIVATE = "private-detail"  # what a broker says in free text reaches neither page nor log


@pytest.fixture
def fails(httpd):
    """Starts httpd, and gives a check that a new visitor's login fails in a certain way."""
    def check(outcome):
        client, before = httpd.client(), httpd.error_log().count("[auth_sso:")
        reply = client.login()
        assert httpd.error_log().count("[auth_sso:") == before + 1, httpd.error_log()[-600:]
        assert_failure(client, reply, *outcome)
        assert PRIVATE not in reply.text

    httpd.start()
    yield check
    assert_nothing_leaked(httpd, PRIVATE)


@every_mpm
def test_a_broker_that_is_down_gives_503_and_signs_nobody_out(httpd, broker, client):
    httpd.start()
    signed_in = httpd.client()
    signed_in.login()
    callback = client.begin_login()
    broker.stop()

    reply = client.get(callback)

    assert_failure(client, reply, 503, "broker_down", "cannot connect")
    assert "Retry-After" in reply.headers
    assert signed_in.get("/app/").echo.user == "user-1"
    broker.start()
    assert client.login().echo.user == "user-1"


def test_httpd_starts_while_the_broker_is_down(httpd, broker, client):
    broker.stop()
    httpd.start()

    assert client.get("/app/").location.startswith(broker.url)


def test_a_wrong_client_secret_is_named(broker, fails):
    old, broker.client_secret = broker.client_secret, "another-secret"
    fails((502, "client_refused", "SSOClientSecret"))
    broker.client_secret = old


def test_errors_in_the_callback(broker, fails):
    def check(error, outcome):
        broker.callback_changes = {"error": error, "error_description": PRIVATE}
        fails(outcome)
        assert broker.calls("token") == []

    cancelled = (403, "cancelled", "")
    check_each({
        "cancelled": ("access_denied", cancelled),
        "cancelled, by the SAML name": ("AuthnFailed", cancelled),
        "cancelled, by number": ("IDP-3200", cancelled),
        "outage": ("temporarily_unavailable", DOWN),
        "scope": ("invalid_scope", (502, "client_refused", "SSOScope")),
        "grant": ("unsupported_response_type", (502, "client_refused", "SSOFlow")),
        "unknown": ("something_else", (403, "login_refused", "something_else")),
        "markup and a line break": (f"<b>\n[auth_sso:error] {PRIVATE}", REFUSED),
    }, check)


@pytest.mark.parametrize("endpoint", ["token", "userinfo"])
def test_replies_that_no_endpoint_should_give(broker, backend, fails, endpoint):
    def check(outcome, body, status=200, headers=None):
        broker.reply(endpoint, body, status=status, headers=headers)
        fails(outcome)

    good = b'{"access_token": "token-1", "nameId": "user-1"}'
    too_large, not_utf8 = (502, "bad_reply", "1 MiB"), (502, "bad_reply", "UTF-8")
    check_each({
        "500": (DOWN, good, 500),
        "503 page": (DOWN, f"<h1>{PRIVATE}</h1>", 503),
        "429": (DOWN, "", 429),
        "404": (NONSENSE, good, 404),
        "redirect": (NONSENSE, good, 307, {"Location": backend.url + "/elsewhere"}),
        "empty": (NONSENSE, ""),
        "HTML": (NONSENSE, f"<html>{PRIVATE}</html>"),
        "a list": (NONSENSE, [PRIVATE]),
        "cut short": (NONSENSE, good[:-1]),
        "text after the object": (NONSENSE, good + PRIVATE.encode()),
        "members twice": (NONSENSE, good[:-1] + b"," + good[1:].replace(b"-1", b"-2")),
        "Latin-1": (not_utf8, good.replace(b"-1", b"-\xe9")),
        "UTF-16, cut": (not_utf8, good.decode().encode("utf-16")[:-1]),
        "deep nesting": (NONSENSE, '{"a":' + "[" * 100_000),
        "a byte over 1 MiB": (too_large, good.ljust((1 << 20) + 1)),
        "over 1 MiB once unpacked": (
            too_large, gzip.compress(good.ljust(1 << 24)), 200, {"Content-Encoding": "gzip"}
        ),
    }, check)
    assert backend.requests == []


def test_broken_http_from_the_broker(broker, fails):
    def check(data, outcome):
        broker.reply_raw("userinfo", data)
        fails(outcome)

    check_each({
        "hangs up": (b"", DOWN),
        "hangs up halfway": (b'HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{"nameId": "u"}', DOWN),
        "not HTTP": (b"220 mail service ready\r\n", NONSENSE),
    }, check)


def test_refusals_and_unusable_tokens(broker, fails):
    def check(outcome, body, status=200):
        broker.reply("token", body, status=status)
        fails(outcome)
        assert broker.calls("userinfo") == []

    client_refused = (502, "client_refused", "SSOClientSecret")
    check_each({
        "invalid_grant": (REFUSED, {"error": "invalid_grant", "error_description": PRIVATE}, 400),
        "error under 200": (REFUSED, {"error": "invalid_grant"}),
        "error beside a token": (REFUSED, {"error": "invalid_grant", "access_token": PRIVATE}),
        "error in a form": (REFUSED, "error=bad_verification_code"),
        "error as an object": (REFUSED, {"error": {"message": PRIVATE}}, 400),
        "invalid_client under 200": (client_refused, {"error": "invalid_client"}),
        "bare 401": (client_refused, "", 401),
        "no token": (NONSENSE, {"token_type": "bearer"}),
        "empty token": (NONSENSE, {"access_token": ""}),
        "token as an object": (NONSENSE, {"access_token": {"a": PRIVATE}}),
        "line break in the token": (NONSENSE, {"access_token": PRIVATE + "\r\nA: b"}),
        "token that climbs a folder": (NONSENSE, {"access_token": ".."}),
        "another token type": (NONSENSE, {"access_token": PRIVATE, "token_type": "mac"}),
    }, check)


def test_a_user_id_that_a_header_cannot_carry_unchanged(broker, fails):
    def check(user):
        broker.reply("userinfo", {"nameId": user, "userAttributes": {}})
        fails((403, "bad_identity", "nameId"))

    check_each({
        "null": None, "empty": "", "a space": " ", "true": True, "an object": {"a": PRIVATE},
        "several": ["user-1", "user-2"], "space before": " " + PRIVATE, "tab after": PRIVATE + "\t",
        "line break": PRIVATE + "\r\nA: b", "NUL": PRIVATE + "\0x", "DEL": PRIVATE + "\x7f",
        "very long": PRIVATE * 1000,
    }, check)


def test_an_attribute_cannot_stand_in_for_a_missing_user_id(broker, fails):
    broker.reply("userinfo", {"nameid": "user-2", "userAttributes": {"nameId": ["user-2"]}})

    fails((403, "bad_identity", "nameId"))
