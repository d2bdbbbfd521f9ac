"""The implicit grant with the token in the query. browser/test_implicit_grant.py has fragments."""

import pytest

from support.outcomes import assert_failure, assert_nothing_leaked, user_of

IMPLICIT = "SSOFlow implicit\nSSOClientSecret default"


@pytest.mark.parametrize("token_name", ["code", "access_token"])
def test_the_token_in_the_callback_signs_the_user_in(httpd, broker, client, token_name):
    broker.implicit_token_name = token_name
    httpd.start(IMPLICIT)

    assert client.get(client.begin_login("/app/page")).location == httpd.url + "/app/page"

    assert client.get("/app/page").echo.user == "user-1"
    asked = broker.calls("authorize")[0].params
    assert asked["response_type"] == "token" and "code_challenge" not in asked
    assert broker.calls("token") == []
    assert "RFC 9700" in httpd.wait_for_log("SSO6001")


def test_the_token_in_the_query_stays_out_of_the_logs(httpd, broker, client):
    httpd.start(IMPLICIT)
    client.login("/app/page")
    httpd.wait_for_log('/app/page HTTP/1.1" 200', httpd.access_log)
    httpd.wait_for_log("/sso/callback", httpd.access_log)

    assert broker.issued
    assert_nothing_leaked(httpd)


def test_a_token_that_the_broker_does_not_know_gives_no_session(httpd, broker, client):
    httpd.start(IMPLICIT)
    callback = client.begin_login()
    broker.revoke_tokens()

    reply = client.get(callback)

    assert_failure(client, reply, 403, "login_refused")
    assert reply.headers["Referrer-Policy"] in ("no-referrer", "strict-origin", "origin")


def test_a_token_is_not_taken_from_another_browser(httpd, broker, client):
    httpd.start(IMPLICIT)
    other = httpd.client()

    other.get(client.begin_login())

    assert user_of(httpd, other.cookie_header) is None
    assert broker.calls("userinfo") == []


def test_the_page_that_relays_a_fragment_is_constant(httpd, client):
    httpd.start(IMPLICIT)

    page = client.get("/sso/callback")

    assert page.status_code == 200
    assert client.get("/sso/callback?state=<b>&x=y").text == page.text
