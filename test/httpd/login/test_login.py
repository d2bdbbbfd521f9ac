"""A login from end to end, through the Connectis broker."""

import base64
import hashlib
from urllib.parse import quote

import pytest

from broker.connectis import SHAPES
from support.client import query_of
from support.httpd import every_mpm
from support.outcomes import assert_nothing_leaked, check_each


def test_an_anonymous_visitor_is_sent_to_the_broker(httpd, broker, backend, client):
    httpd.start()

    location = client.get("/app/").location

    assert location.startswith(broker.endpoint("authorize") + "?")
    query = query_of(location)
    assert query["response_type"] == "code"
    assert query["client_id"] == broker.client_id
    assert query["redirect_uri"] == httpd.redirect_uri
    assert "scope" not in query
    assert broker.client_secret not in location
    assert backend.requests == []


@every_mpm
def test_a_login_ends_on_the_page_first_asked_for(httpd, client):
    httpd.start()

    seen = client.login("/app/report?year=2024&q=a%20b").echo

    assert seen.path == "/app/report?year=2024&q=a%20b"
    assert seen.user == "user-1"


def test_attributes_reach_the_application_from_each_shape_of_reply(httpd, broker):
    broker.attributes = {"name": "Tést User", "groups": ["staff", "readers"], "value": ["1"]}
    httpd.start()

    def check(shape):
        broker.shape = shape
        assert httpd.client().login().echo.sso_headers == {
            "x-sso-user": "user-1",
            "x-sso-attr-name": "Tést User",
            "x-sso-attr-groups": "staff,readers",
            "x-sso-attr-value": "1",
        }

    check_each({shape: shape for shape in SHAPES}, check)


def test_a_signed_in_request_does_not_call_the_broker(httpd, broker, client):
    httpd.start()
    client.login()
    calls = len(broker.calls())

    assert client.get("/app/again").echo.user == "user-1"
    assert len(broker.calls()) == calls


@every_mpm
def test_a_login_works_with_tls_on_both_legs(httpd, make_broker, client):
    httpd.tls = True
    httpd.broker = make_broker(tls=True)
    httpd.start()

    assert client.login().echo.user == "user-1"


def test_the_calls_to_the_broker_are_those_of_its_manual(httpd, broker, client):
    broker.client_secret = "a+b&c=d%20é"
    httpd.start("SSOScope profile email\nSSOPKCE Off")
    callback = client.begin_login()
    client.get(callback)

    [authorize], [token], [info] = map(broker.calls, ["authorize", "token", "userinfo"])
    assert (authorize.method, authorize.path) == ("GET", "/oauth/authorize")
    assert authorize.params == {
        "client_id": "intranet", "redirect_uri": httpd.redirect_uri, "response_type": "code",
        "scope": "profile email", "state": query_of(callback)["state"],
    }
    assert (token.method, token.target) == ("POST", "/oauth/access_token")
    assert token.params == {
        "client_id": "intranet", "client_secret": broker.client_secret,
        "grant_type": "authorization_code", "code": query_of(callback)["code"],
        "redirect_uri": httpd.redirect_uri,
    }
    assert (info.method, info.target) == ("GET", "/oauth/" + broker.issued[0]["access_token"])
    assert "Authorization" not in token.headers and "Authorization" not in info.headers


@pytest.mark.parametrize("pkce", ["required", "ignored"])
def test_pkce_is_sent_with_a_new_verifier_that_the_browser_never_sees(httpd, broker, client, pkce):
    broker.pkce = pkce
    httpd.start()
    for _ in range(2):
        assert client.login().echo.user == "user-1"
        client.get("/sso/logout")

    verifiers = [call.params["code_verifier"] for call in broker.calls("token")]
    assert len(set(verifiers)) == 2
    for verifier, authorize in zip(verifiers, broker.calls("authorize")):
        digest = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest())
        assert authorize.params["code_challenge"] == digest.decode().rstrip("=")
        assert authorize.params["code_challenge_method"] == "S256"
        assert 43 <= len(verifier) <= 128 and verifier not in authorize.target


def test_the_access_token_is_one_path_segment_and_is_not_logged(httpd, broker, client):
    broker.token_prefix = "a/../b?c#d%2F+= {token}"
    httpd.start("LogLevel auth_sso:trace8")

    assert client.login().echo.user == "user-1"
    token = broker.issued[0]["access_token"]
    assert broker.calls("userinfo")[0].target == "/oauth/" + quote(token, safe="")
    assert_nothing_leaked(httpd, "Test User", "user-1@example.org")


def test_the_callback_may_have_any_path_and_the_broker_url_a_final_slash(httpd, client):
    httpd.start("SSOBrokerURL ${BROKER_URL}/\nSSORedirectURI ${URL}/app/old/return.php")

    assert client.login("/app/page").echo.path == "/app/page"


def test_host_and_forwarded_headers_decide_no_redirect(httpd, client):
    httpd.start()
    claims = {
        "Host": "other.test", "X-Forwarded-Host": "other.test", "X-Forwarded-Proto": "https",
        "X-Forwarded-Port": "444", "Forwarded": "host=other.test;proto=https",
    }

    reply = client.get("/app/page", headers=claims)
    assert "other.test" not in reply.location
    callback = client.begin_login("/app/page")
    reply = client.get(callback, headers=claims | {"Cookie": client.cookie_header})
    assert reply.location == httpd.url + "/app/page"


def test_a_path_that_reads_as_another_site_stays_on_this_one(httpd):
    httpd.start("<Location />\nAuthType SSO\nRequire valid-user\n</Location>")

    def check(target):
        client = httpd.client()
        first = client.raw(target)
        cookies = "; ".join(line.partition(";")[0] for line in first.set_cookies)
        last = client.get(client.get(first.location).location, headers={"Cookie": cookies})
        assert last.headers["Location"].startswith(httpd.url + "/"), last.headers

    targets = ["//other.test/", "/\\other.test/", "/@other.test", "/x?a=%0d%0aLocation:%20x"]
    check_each({target: target for target in [*targets, "http://other.test/page"]}, check)


def test_no_path_or_method_is_exempt_from_a_protected_site(httpd, backend, client):
    httpd.start(site="", config="""
        ProxyPass / ${BACKEND}/
        <Location />
            AuthType SSO
            Require valid-user
        </Location>
    """)

    def check(method, target):
        assert client.raw(target, method=method).status_code in (302, 303, 400, 401, 404, 405)
        assert backend.requests == []

    check_each({line: tuple(line.split()) for line in [
        "GET /favicon.ico", "GET /.well-known/x", "GET /sso", "GET /sso/other",
        "GET /sso/callback/x", "GET /sso/callbackx", "GET /sso/callback;x", "GET /SSO/LOGOUT",
        "GET /sso/logout/../../x", "GET /sso/logout/%2e%2e/x", "GET /x/sso/callback",
        "GET /x?/sso/callback", "GET /x?code=1&state=1", "PUT /sso/callback",
        "HEAD /x", "OPTIONS /x", "POST /x", "DELETE /x", "PROPFIND /x",
    ]}, check)
    assert client.login("/sso/other").echo.user == "user-1"
