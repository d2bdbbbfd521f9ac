"""What real providers send and demand, each played by the local broker."""

import re
import time
from urllib.parse import parse_qsl, urlsplit

import pytest

from broker import jose
from support.client import query_of
from support.fake_clock import FakeClock
from support.openid import (
    ONE_CHILD, ONE_CHILD_MPM, assert_login_fails, changed, is_signed_in, protected,
    signed_in_client,
)


def test_a_dead_refresh_token_leads_to_a_new_login_whatever_it_is_called(httpd, broker):
    answers = {
        ("invalid_request", 400): False,
        ("unauthorized_client", 400): False, ("invalid_scope", 400): False,
        ("invalid_grant", 403): False,
        # These say that the secret is wrong, or that the provider is in trouble.
        ("access_denied", 401): True, ("unauthorized_client", 401): True,
        ("invalid_request", 401): True, ("invalid_request", 500): True,
    }
    clock, broker.expires_in = FakeClock(httpd), 30
    httpd.start("SSORefresh On")
    clients = {answer: signed_in_client(httpd) for answer in answers}
    broker.revoke_tokens()
    clock.set(seconds=40)

    for answer, stays in answers.items():
        broker.error_changes = {"invalid_grant": answer}
        reply = clients[answer].get("/app/")
        assert reply.status_code == 200 if stays else "client_id=" in reply.location, answer
    assert clients["invalid_request", 400].login().echo.user == "user-1"


def test_user_info_that_refuses_a_refreshed_token_leads_to_a_new_login(httpd, broker):
    clock, broker.expires_in = FakeClock(httpd), 30
    httpd.start("SSORefresh On")
    clients = {code: signed_in_client(httpd) for code in ["invalid_request", "insufficient_scope"]}
    clock.set(seconds=40)

    for error, client in clients.items():
        broker.reply("userinfo", {"error": error}, status=403)
        assert "client_id=" in client.get("/app/").location


def test_an_id_token_alone_signs_in_without_user_info(httpd, broker):
    clock = FakeClock(httpd)
    broker.token_changes = {"access_token": None, "expires_in": 30}
    httpd.start()
    assert_login_fails(httpd, 502, "SSOUserInfo Off")

    httpd.restart("SSOUserInfo Off\nSSORefresh On grace=0s")
    client = signed_in_client(httpd)
    broker.id_token_changes = {"name": "Renamed"}
    clock.set(seconds=40)
    assert client.get("/app/").echo.header("X-SSO-Attr-name") == "Renamed"

    broker.reply("token", {})  # neither token, so it confirms nobody
    clock.set(seconds=80)
    assert client.get("/app/").status_code == 503


def test_a_refusal_of_user_info_says_how_to_do_without(httpd, broker):
    httpd.start()
    for body in ["", {"error": "invalid_token"}, {"error": "access_denied"}]:
        broker.reply("userinfo", body, status=401)
        assert_login_fails(httpd, 403, "SSOUserInfo Off")


def test_a_key_signs_only_for_its_own_issuer(httpd, broker):
    broker.tenant, broker.send_iss = "tenant-1", False
    httpd.start(f"SSOIssuer {broker.origin}/{{tenantid}}/v2.0\nSSOTenants tenant-1 tenant-2")

    for tenant, fits in [("{tenantid}", True), ("tenant-1", True), ("tenant-2", False)]:
        broker.rotate_key()
        broker.key_issuer = f"{broker.origin}/{tenant}/v2.0"
        if fits:
            signed_in_client(httpd)
        else:
            assert_login_fails(httpd, 502, "the key that signed it is for another issuer")


def test_the_tenant_placeholder_never_leaves_the_module(httpd, broker, client):
    key = jose.key_for("ES256", "client")
    broker.tenant, broker.send_iss = "tenant-1", False
    broker.auth_methods, broker.client_public_key = ["private_key_jwt"], jose.public_pem(key)
    broker.discovery_changes = {"userinfo_endpoint": broker.endpoint("userinfo") + "?{tenantid}"}
    httpd.start(f"""
        SSOIssuer {broker.origin}/{{tenantid}}/v2.0
        SSOTenants tenant-1
        SSOClientKey {httpd.write("client.pem", jose.private_pem(key))}
        SSOSignRequests On
        SSOEndpoint logout {broker.endpoint("logout")}?tenant={{tenantid}}
    """)
    assert client.login().echo.user == "user-1"
    client.get("/sso/logout", follow=True)

    sent = [call.target for call in broker.calls()] + [
        str(jose.read(call.params[name])) for call in broker.calls()
        for name in ["client_assertion", "request"] if name in call.params
    ]
    assert broker.calls("logout") and "tenantid" not in "".join(sent)


def test_the_clock_skew_can_be_set_and_the_log_has_both_times(httpd, broker):
    httpd.start("SSOClockSkew 5min")
    now = int(time.time())
    with changed(broker, id_token_changes={"iat": now + 200, "exp": now - 200}):
        signed_in_client(httpd)
    broker.id_token_changes = {"exp": 1_000_000_000}
    assert_login_fails(httpd, 502, "SSOClockSkew")
    line = httpd.wait_for_log("its exp has passed")
    assert re.search(r"2001-09-09T01:46:40Z, and this host's time is 20[\d-]+T[\d:]+Z", line)


def test_the_access_token_adds_attributes_but_overrides_none(httpd, broker, client):
    clock, broker.expires_in = FakeClock(httpd), 30
    claims = {"roles": ["editor"], "team": "red", "name": "Other", "acr": "high"}
    broker.access_token_claims, broker.id_token_changes = claims, {"team": "blue"}
    httpd.start("SSOAccessTokenAttributes On\nSSORefresh On")

    seen = client.login().echo
    assert {name: seen.header(f"X-SSO-Attr-{name}") for name in claims} == {
        "roles": "editor", "team": "blue", "name": "Test User", "acr": None,
    }
    claims["roles"] = ["reader"]
    clock.set(seconds=40)
    assert client.get("/app/").echo.header("X-SSO-Attr-roles") == "reader"

    forged = jose.sign({"alg": "ES256"}, claims, jose.key_for("ES256", "stranger"), "ES256")
    for settings, logged in [
        ({"access_token_claims": None}, "SSOAccessTokenAttributes"),
        ({"access_token_claims": {"iss": "https://other.test"}}, "its iss"),
        ({"access_token_claims": {"sub": "user-2"}}, "its sub"),
        ({"access_token_claims": {"azp": "other"}}, "its azp"),
        ({"access_token_claims": {"exp": 1}}, "its exp"),
        ({"token_changes": {"access_token": forged}}, "its signature"),
    ]:
        broker.reply("userinfo", {"sub": "user-1"})
        with changed(broker, **settings):
            assert_login_fails(httpd, 502, logged)


def test_a_reply_is_read_in_its_charset(httpd, broker):
    def name():
        return httpd.client().login().echo.header("X-SSO-Attr-name")

    broker.attributes = {"name": "Zoë Müller"}
    httpd.start()
    expected = name()
    for broker.charset in ["ISO-8859-1", "iso-8859-15", "windows-1252", "UTF-16", "UTF-16BE"]:
        assert name() == expected, broker.charset

    broker.charset, body = None, '{"sub": "user-1", "name": "Zoë Müller"}'
    declared = {"Content-Type": 'application/json;Charset="ISO-8859-1"'}
    for encoding in ["utf-8", "latin-1"]:  # servers declare their default for UTF-8 too
        broker.reply("userinfo", body.encode(encoding), headers=declared)
        assert name() == expected
    broker.reply("userinfo", "sub=user-1&name=Zo%EB+M%FCller", headers=declared)
    assert name() == expected
    broker.reply("userinfo", body.encode("latin-1"))
    assert_login_fails(httpd, 502, "UTF-8")


def test_parameters_in_an_endpoints_url_are_sent_once(httpd, broker, client):
    broker.revokes_access_tokens, broker.logout_return_parameter = False, "logout_uri"
    httpd.start(f"""
        SSOEndpoint authorize {broker.endpoint("authorize")}?p=a%20b&client_id=x&state=y&scope=mail
        SSOEndpoint logout {broker.endpoint("logout")}?client_id=intranet&logout_uri=${{URL}}/
    """)

    def sent_once(url):
        assert len(parse_qsl(urlsplit(url).query)) == len(query_of(url))
        return query_of(url)

    asked = sent_once(client.get("/app/").location)
    assert (asked["p"], asked["client_id"], asked["scope"]) == ("a b", "intranet", "openid mail")
    assert client.login().echo.user == "user-1"

    at_provider = client.get("/sso/logout").location
    assert "post_logout_redirect_uri" not in sent_once(at_provider)
    assert client.get(at_provider).location == httpd.url + "/" and not is_signed_in(client)
    assert len(broker.calls("revocation")) == 2 and "SSO6005" not in httpd.error_log()


def test_a_level_does_not_displace_a_provider_that_the_url_asks_for(httpd, broker, client):
    httpd.start(f"SSOEndpoint authorize {broker.endpoint('authorize')}?acr_values=idp:a+loa:low\n" +
                protected("high", "Require sso-level loa:high"))

    assert query_of(client.get("/app/high").location)["acr_values"] == "idp:a loa:high"


def test_parameters_in_the_authorization_url_are_pushed_with_the_rest(httpd, broker, client):
    broker.par = "required"
    httpd.start(f"SSOEndpoint authorize {broker.endpoint('authorize')}?p=policy")

    assert client.login().echo.user == "user-1"
    assert broker.calls("par")[0].params["p"] == "policy"


@pytest.mark.parametrize("mpm", [ONE_CHILD_MPM])
def test_hosts_with_one_provider_fetch_its_documents_once(httpd, broker):
    hosts = {"one": "", "two": "", "own": f"SSOEndpoint jwks {broker.endpoint('jwks')}?own"}
    httpd.start(ONE_CHILD + "".join(f"""
        <VirtualHost *:${{PORT}}>
            ServerName {name}.localhost
            SSORedirectURI http://{name}.localhost:${{PORT}}/sso/callback
            {line}
        </VirtualHost>
    """ for name, line in hosts.items()))

    for name, fetches in zip(hosts, [1, 1, 2]):
        signed_in_client(httpd, f"http://{name}.localhost:{httpd.port}/app/")
        assert [len(broker.calls(each)) for each in ["discovery", "jwks"]] == [fetches] * 2
