"""A token through internal redirects, subrequests, several brokers and several hosts."""

import json

from bearer.tokens import AUDIENCE, TokenBroker, api, bearer, challenges, dpop, refusal
from broker import jose
from support.redis import Redis
from support.ssoctl import ssoctl

KEY = jose.key_for("ES256", "api-client")
GUARDED = ("AuthType SSO", "Require valid-user")


def test_a_proof_lasts_through_internal_redirects_and_each_path_checks_for_itself(
        httpd, broker, client):
    httpd.write("htdocs/folder/placeholder", "")
    httpd.start(f"""
        <Directory ${{ROOT}}/cgi-bin>
            SSOBearer Only audience={AUDIENCE}
            CGIPassAuth On
        </Directory>
    """ + """
        <Directory ${DOCROOT}>
            RewriteEngine On
            RewriteRule ^(same|other)$ /cgi-bin/echo
            RewriteRule ^plain$ /private/page.html
        </Directory>
        <Location /folder>
            DirectoryIndex /cgi-bin/echo
        </Location>
    """ + api("/same", *GUARDED) + api("/plain", *GUARDED)
                + api("/other", *GUARDED, audience="other"))

    def get(path, **claims):
        token = broker.jwt(cnf={"jkt": KEY.thumbprint()}, **claims)
        return client.get(path, headers=dpop(token, KEY, httpd.url + path))

    for reply in (get("/same"), get("/folder/"), get("/other", aud=["other", AUDIENCE])):
        seen = json.loads(reply.text)
        assert seen["REMOTE_USER"] == seen["HTTP_X_SSO_USER"] == "api-user"
        assert "HTTP_AUTHORIZATION" not in seen and "HTTP_DPOP" not in seen
    for reply in (get("/other", aud="other"), get("/folder/", aud="other")):
        assert refusal(reply, "DPoP") == (401, "invalid_token")
    assert get("/plain").status_code == 401


def test_an_error_document_keeps_the_challenge_and_gets_no_token(httpd, broker, client, backend):
    httpd.start(api("/app/api", "ErrorDocument 401 /public/error")
                + api("/public/maybe", "SSOOptionalLogin On", mode="On"))
    backend.status = 401  # a proxied ErrorDocument has its own
    reply = client.get("/app/api", headers=bearer(broker.jwt(aud="other")))
    assert refusal(reply) == (401, "invalid_token")
    assert [each.headers.get("Authorization") for each in backend.requests] == [None]

    backend.status = 200
    assert client.get("/public/maybe").echo.user is None
    assert client.get("/public/maybe", headers=bearer(broker.jwt())).echo.user == "api-user"
    assert refusal(client.get("/public/maybe", headers=bearer("junk"))) == (401, "invalid_token")


def test_no_copy_of_the_token_reaches_a_script(httpd, broker, client):
    httpd.write("htdocs/folder/placeholder", "")
    httpd.start("""
        SetEnvIfNoCase ^Authorization$ "(.+)" HTTP_AUTHORIZATION=$1
        ScriptAlias /open ${ROOT}/cgi-bin/echo
        ErrorDocument 403 /open
        ErrorDocument 401 /open
        <Location /folder>
            DirectoryIndex /cgi-bin/echo
        </Location>
    """ + api("/cgi-bin") + api("/app/closed", "Require all denied"))
    good, bad = broker.jwt(), broker.jwt(aud="other")
    assert good in client.get("/open", headers=bearer(good)).text

    for path, token, status in [("/cgi-bin/echo", good, 200), ("/app/closed", good, 403),
                                ("/folder/", good, 200), ("/folder/", bad, 401)]:
        reply = client.get(path, headers=bearer(token))
        assert reply.status_code == status and "REQUEST_URI" in reply.json()
        assert token not in reply.text, path


def test_a_token_that_one_page_is_given_back_does_not_reach_what_it_includes(
        httpd, broker, client):
    token = broker.jwt()
    httpd.write("htdocs/page/index.shtml", '<!--#include virtual="/cgi-bin/echo" -->')
    httpd.start(api("/cgi-bin", "Require all granted", mode="On") + api(
        "/page", *GUARDED, "Options +Includes", "SetOutputFilter INCLUDES", "SSOPassAccessToken On",
        'RequestHeader set Authorization "expr=Bearer %{req:X-SSO-Access-Token}"',
    ) + "<Directory ${ROOT}/cgi-bin>\nCGIPassAuth On\n</Directory>", modules=["include"])

    reply = client.get("/page/index.shtml", headers=bearer(token))

    assert json.loads(reply.text)["REMOTE_USER"] == "api-user"
    assert token not in reply.text


def test_a_path_with_two_brokers_takes_the_tokens_of_both(httpd, broker, make_broker, client):
    partner = make_broker(TokenBroker, key_generation=2)
    httpd.start(f"""
        <SSOBroker partner>
            {partner.directives()}
            SSORedirectURI ${{URL}}/sso/partner
        </SSOBroker>
    """ + api("/app/both", "SSOUseBroker default partner") + api("/app/own")
        + api("/app/opaque", "SSOUseBroker partner default", options="check=introspect"))
    for name, issuer in (("default", broker), ("partner", partner)):
        seen = client.get("/app/both", headers=bearer(issuer.jwt())).echo
        assert (seen.user, seen.header("X-SSO-Broker")) == ("api-user", name)
    assert client.get("/app/own", headers=bearer(partner.jwt())).status_code == 401

    metadata = client.get(challenges(client.get("/app/both"))["Bearer"]["resource_metadata"])
    assert set(metadata.json()["authorization_servers"]) == {broker.issuer, partner.issuer}
    # The other's opaque tokens would be shown to the first.
    metadata = client.get(challenges(client.get("/app/opaque"))["Bearer"]["resource_metadata"])
    assert metadata.json()["authorization_servers"] == [partner.issuer]


def test_a_proof_is_good_once_across_hosts_and_none_passes_without_the_store(
        httpd, make_httpd, broker, cleanup):
    redis, second = cleanup.enter_context(Redis()), make_httpd()
    for host in (httpd, second):
        host.start(api("/app/api"), sso=f"""${{BROKER}}
            SSORedirectURI {httpd.redirect_uri}
            SSOStore {redis.url}
            SSOSessionKey {"k" * 32}
        """)
    token, url = broker.jwt(cnf={"jkt": KEY.thumbprint()}), httpd.url + "/app/api"
    headers = dpop(token, KEY, url)
    assert second.client().get("/app/api", headers=headers).echo.user == "api-user"
    assert refusal(httpd.client().get(url, headers=headers), "DPoP") == (401, "invalid_dpop_proof")

    redis.kill()
    assert httpd.client().get(url, headers=dpop(token, KEY, url)).status_code == 503
    assert httpd.client().get(url, headers=bearer(broker.jwt())).echo.user == "api-user"


def test_ssoctl_check_tries_each_way_of_checking_tokens(httpd, broker):
    httpd.start(api("/app/a", options="check=introspect") + api("/app/b", audience="account")
                + api("/app/c", audience=broker.client_id))
    output = ssoctl(httpd, "check")
    for text in ("refuses a made-up token", "add an audience mapper", "is also SSOClientID"):
        assert text in output

    broker.reply("introspection", {"active": True})
    assert "does not call a made-up token inactive" in ssoctl(httpd, "check", status=1)
    broker.discovery_changes = {"introspection_endpoint": None}
    assert "introspection" in ssoctl(httpd, "check", status=1).partition("problem:")[2]
