"""What an application gets only on request: variables, tokens, an identity on a public page."""

import json
import time

import pytest
from jwcrypto import jwk, jwt


def own_variables(reply):
    return {name: value for name, value in reply.json().items() if name.startswith("SSO_")}


def verified_claims(token, key_set):
    keys = jwk.JWKSet.from_json(key_set)
    return json.loads(jwt.JWT(jwt=token, key=keys, algs=["ES256"]).claims)


def test_by_default_the_application_gets_no_token_and_no_variables(httpd, broker, client):
    httpd.start()

    reply = client.login("/cgi-bin/echo")

    assert (reply.json()["REMOTE_USER"], reply.json()["AUTH_TYPE"]) == ("user-1", "SSO")
    assert own_variables(reply) == {}
    assert "HTTP_X_SSO_JWT" not in reply.json()
    assert broker.issued[-1]["access_token"] not in reply.text


def test_variables_reach_cgi_and_php_also_after_a_rewrite(httpd, php, client):
    httpd.write("htdocs/private/.htaccess", "RewriteEngine On\nRewriteRule ^pretty$ echo.php")
    httpd.start(php.directives + """
        SSOPassEnvironment On
        SSOHeader OIDC_CLAIM_email email
        <Directory ${DOCROOT}>
            AllowOverride All
        </Directory>
    """)
    client.login()

    for path in ["/cgi-bin/echo", "/private/echo.php", "/private/pretty"]:
        reply = client.get(path)
        assert own_variables(reply) == {
            "SSO_USER": "user-1", "SSO_ATTR_NAME": "Test User",
            "SSO_ATTR_EMAIL": "user-1@example.org", "SSO_ATTR_GROUPS": "staff,readers",
        }, path
        assert reply.json()["OIDC_CLAIM_email"] == "user-1@example.org", path


def test_the_access_token_goes_only_to_the_path_that_asks_for_it(httpd, broker, client):
    httpd.start("<Location /app/api>\nSSOPassAccessToken On\n</Location>")

    token = client.login("/app/api").echo.header("X-SSO-Access-Token")

    assert token == broker.issued[-1]["access_token"]
    assert token not in client.get("/app/").text


def test_an_optional_login_gives_the_identity_only_when_there_is_one(httpd, client):
    httpd.write("open-cgi/echo", (httpd.root / "cgi-bin/echo").read_text(), mode=0o755)
    httpd.start("""
        ScriptAlias /open/ ${ROOT}/open-cgi/
        <LocationMatch ^/(public/news|open/)>
            SSOOptionalLogin On
        </LocationMatch>
        <Location /app/welcome>
            Require all granted
            SSOOptionalLogin On
        </Location>
    """)
    paths = ["/public/news", "/app/welcome"]
    for path in paths:
        anonymous = client.get(path, headers={"X-SSO-User": "forged"})
        assert (anonymous.echo.sso_headers, anonymous.set_cookies) == ({}, [])

    assert client.login("/sso/login?return_to=/public/news").echo.user == "user-1"
    for path in paths:
        reply = client.get(path)
        assert reply.echo.header("X-SSO-Attr-name") == "Test User"
        assert "private" in reply.headers["Cache-Control"]
    assert client.get("/open/echo").json()["REMOTE_USER"] == "user-1"
    assert client.get("/public/other").echo.sso_headers == {}

    ended = client.cookie_header
    client.get("/sso/logout", headers={"Sec-Fetch-Site": "same-origin"})
    assert httpd.client().get(paths[0], headers={"Cookie": ended}).echo.sso_headers == {}


def test_the_signed_identity_verifies_against_the_published_keys(httpd, client):
    httpd.start("""
        SSOPassJWT On
        <Location /app/less>
            SSOPassAttributes groups
        </Location>
    """)
    token = client.login().echo.header("X-SSO-JWT")
    key_set = httpd.client().get("/sso/jwks").text

    claims = verified_claims(token, key_set)

    assert (claims["sub"], claims["iss"], claims["aud"]) == ("user-1", httpd.url, httpd.url)
    assert claims["attributes"]["name"] == ["Test User"]
    assert time.time() < claims["exp"] <= claims["iat"] + 300
    assert not any(key.has_private for key in jwk.JWKSet.from_json(key_set))
    less = verified_claims(client.get("/app/less").echo.header("X-SSO-JWT"), key_set)
    assert less["attributes"] == {"groups": ["staff", "readers"]}


def test_a_signed_identity_verifies_for_as_long_as_its_session_key_is_listed(httpd, client):
    old, new = "o" * 32, "n" * 32
    httpd.start(f"SSOPassJWT On\nSSOSessionKey {old}")
    token = client.login().echo.header("X-SSO-JWT")

    httpd.restart(f"SSOSessionKey {new} {old}")
    assert verified_claims(token, client.get("/sso/jwks").text)["sub"] == "user-1"

    httpd.restart(f"SSOSessionKey {new}")
    with pytest.raises(jwt.JWTMissingKey):
        verified_claims(token, client.get("/sso/jwks").text)


def test_a_signed_identity_over_the_header_limit_fails_the_request(httpd, broker, client):
    broker.attributes = {"one": "1" * 4000, "two": "2" * 4000}
    httpd.start("SSOPassJWT On")

    assert client.login().status_code == 500
    line = httpd.wait_for_log("SSO5001")
    assert "SSOPassJWT" in line and "SSOPassAttributes" in line
