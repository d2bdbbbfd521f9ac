"""Login, refresh and logout at providers that this project did not write."""

import pytest

from broker import jose
from providers.glewlwyd import Glewlwyd
from providers.lemonldap import LemonLdap
from providers.oidc_provider import OidcProvider
from support.client import query_of
from support.httpd_config import REPOSITORY
from support.openid import is_signed_in
from support.ssoctl import ssoctl
from support.waiting import wait_until

CLIENT_ID, SECRET = "intranet", "test-client-secret"


def start_httpd(httpd, provider, lines):
    httpd.start(sso=f"""
        SSOIssuer {provider.issuer}
        SSOClientID {CLIENT_ID}
        SSORedirectURI {httpd.redirect_uri}
        SSORefresh On
        {lines}
    """)


def assert_refreshes(provider, client):
    """Twice, since the second time needs the rotated refresh token."""
    for name in ["Renamed Once", "Renamed Twice"]:
        provider.rename_user(name)
        wait_until(lambda: client.get("/app/").echo.header("X-SSO-Attr-name") == name)


@pytest.fixture
def start_oidc_provider(httpd, cleanup, scratch):
    def start(**registration):
        provider = OidcProvider(scratch, [registration | {
            "client_id": CLIENT_ID, "redirect_uris": [httpd.redirect_uri],
            "grant_types": ["authorization_code", "refresh_token"],
            "post_logout_redirect_uris": [httpd.url + "/sso/logout"],
            "backchannel_logout_uri": f"http://127.0.0.1:{httpd.port}/sso/backchannel-logout",
            "backchannel_logout_session_required": True,
        }])
        cleanup.callback(lambda: print(provider.log.read_text()))
        return cleanup.enter_context(provider)

    return start


def test_oidc_provider_with_a_secret(httpd, client, start_oidc_provider):
    provider = start_oidc_provider(client_secret=SECRET)
    start_httpd(httpd, provider, f"SSOClientSecret {SECRET}\nSSOScope profile")

    seen = provider.sign_in(client).echo
    assert (seen.user, seen.header("X-SSO-Attr-name")) == ("user-1", "Test User")
    assert_refreshes(provider, client)

    at_provider = client.get("/sso/logout").location
    assert "grant.revoked" in provider.log.read_text()
    last = provider.sign_out(client, at_provider)
    assert last.url.startswith(httpd.url + "/sso/logout") and "signed out" in last.text
    assert ("prompt", "login") in client.get("/app/", follow=True).form.fields


def test_oidc_provider_with_par_a_private_key_encryption_and_the_back_channel(
    httpd, client, start_oidc_provider
):
    signing, encryption = jose.key_for("ES256", "client"), jose.key_for("RS256", "client")
    provider = start_oidc_provider(
        token_endpoint_auth_method="private_key_jwt",
        require_pushed_authorization_requests=True,
        jwks={"keys": [key.export_public(as_dict=True) for key in [signing, encryption]]},
        id_token_signed_response_alg="ES256",
        id_token_encrypted_response_alg="RSA-OAEP",
        id_token_encrypted_response_enc="A128CBC-HS256",
        userinfo_signed_response_alg="PS256",
        userinfo_encrypted_response_alg="RSA-OAEP-256",
        userinfo_encrypted_response_enc="A256GCM",
    )
    start_httpd(httpd, provider, f"""
        SSOClientKey file:{httpd.write("signing.pem", jose.private_pem(signing))}
        SSODecryptionKey file:{httpd.write("encryption.pem", jose.private_pem(encryption))}
        SSOPushAuthorization On
        SSOResponseMode form_post
        SSOScope profile
    """)

    assert provider.sign_in(client).echo.header("X-SSO-Attr-name") == "Test User"
    assert_refreshes(provider, client)

    assert is_signed_in(client)
    provider.sign_out(client, provider.issuer + "/session/end")
    httpd.wait_for_log('/sso/backchannel-logout HTTP/1.1" 200', httpd.access_log)
    assert not is_signed_in(client)


@pytest.mark.parametrize("push", ["Off", "On"])
def test_oidc_provider_takes_signed_requests_by_the_published_keys(
    httpd, client, start_oidc_provider, push
):
    provider = start_oidc_provider(
        token_endpoint_auth_method="private_key_jwt",
        require_signed_request_object=True,
        jwks_uri=f"http://127.0.0.1:{httpd.port}/sso/client-jwks",
        id_token_encrypted_response_alg="RSA-OAEP",
    )
    certificate = httpd.ca.issue("intranet.test")
    httpd.write("old.pem", certificate.key_file.read_text() + certificate.file.read_text())
    httpd.write("new.json", jose.key_for("RS256", "next").export_private())
    httpd.write("encryption.pem", jose.private_pem(jose.key_for("RS256", "client")))
    lines = f"""
        SSODecryptionKey encryption.pem required
        SSOUserInfo Off
        SSOPushAuthorization {push}
        SSOMaxAuthAge 5min
    """
    if push == "Off":
        start_httpd(httpd, provider, lines + "SSOClientKey old.pem")
        assert client.login().status_code == 502 and "invalid_request" in httpd.error_log()

    # A rotation: both keys are published, and then the other one signs.
    for keys in ["old.pem new.json", "new.json old.pem aud=token"]:
        httpd.stop()
        start_httpd(httpd, provider, lines + f"SSOSignRequests On\nSSOClientKey {keys}")
        assert provider.sign_in(httpd.client()).echo.user == "user-1"
    assert "does not refuse this client" in ssoctl(httpd, "check")


def test_lemonldap_at_its_default_settings(httpd, client, cleanup, scratch):
    provider = cleanup.enter_context(LemonLdap(scratch, httpd, CLIENT_ID, SECRET))
    cleanup.callback(lambda: print(provider.log.read_text()[-5000:]))
    recipe = (REPOSITORY / "conf/recipes/lemonldap-ng.conf").read_text()
    for example, local in {
        "https://auth.example.org": provider.issuer, "https://app.example.org": httpd.url,
        "file:/etc/apache2/sso.secret": SECRET,
    }.items():
        recipe = recipe.replace(example, local)
    site = "ProxyPass /app ${BACKEND}/app"

    httpd.start("SSOTokenAlgorithms default", sso=recipe, site=site)
    assert provider.sign_in(httpd.client()).status_code == 502
    assert "SSOTokenAlgorithms HS512" in httpd.error_log()

    httpd.restart(sso=recipe, site=site)
    assert "does not refuse this client" in ssoctl(httpd, "check")
    seen = provider.sign_in(client).echo
    assert (seen.user, seen.header("X-SSO-Attr-name")) == ("dwho", "Doctor Who")

    last = provider.confirm(client, client.get("/sso/logout", follow=True))
    assert last.url.startswith(httpd.url + "/sso/logout") and "signed out" in last.text
    assert "password" in dict(client.get("/app/", follow=True).form.fields)


def test_glewlwyd(httpd, client, cleanup, scratch):
    provider = cleanup.enter_context(Glewlwyd(scratch))
    cleanup.callback(lambda: print(provider.log.read_text()[-5000:]))
    provider.set_up(httpd, CLIENT_ID, SECRET)
    start_httpd(httpd, provider, f"SSOClientSecret {SECRET}")

    assert provider.sign_in(client).echo.header("X-SSO-Attr-name") == "Test User"
    assert_refreshes(provider, client)
    assert provider.live_refresh_tokens() == 1

    confirmation = query_of(client.get(client.get("/sso/logout").location).location)
    assert provider.live_refresh_tokens() == 0
    assert confirmation["prompt"] == "end_session"
    assert confirmation["callback_url"].startswith(httpd.url + "/sso/logout")
    assert not is_signed_in(client)
