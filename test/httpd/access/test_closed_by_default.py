"""Set-ups in which the module cannot know the user, or cannot trust what it finds."""

import pytest

NOT_BANNED = "Require expr \"!('banned' -in sso_attrs('groups'))\""


def test_an_expression_rule_admits_nobody_on_a_host_without_a_broker(httpd, client):
    httpd.write("htdocs/private/.htaccess", f"AuthType SSO\n{NOT_BANNED}")
    httpd.start(sso="", site="<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>", config="""
        <VirtualHost *:${PORT}>
            ServerName localhost
            ${BROKER}
            SSORedirectURI ${URL}/sso/callback
        </VirtualHost>
        <VirtualHost *:${PORT}>
            ServerName other.localhost
        </VirtualHost>
    """)

    assert client.get("/private/page.html").status_code == 302
    assert client.raw("/private/page.html", "Host: other.localhost").status_code == 500


def test_an_expression_gives_a_foreign_websocket_no_attribute(httpd, backend, client):
    httpd.start("""
        <Location /public>
            SSOOptionalLogin On
            RequestHeader set App-Groups "expr=%{sso_attr:groups}"
        </Location>
    """)
    client.login("/private/page.html")
    assert client.get("/public/").echo.header("App-Groups") == "staff,readers"

    client.raw("/public/", "Origin: http://other.localhost", "Connection: Upgrade",
               "Upgrade: websocket", "Sec-WebSocket-Version: 13",
               "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==")

    assert backend.requests[-1].headers.get("Upgrade").lower() == "websocket"
    assert not backend.requests[-1].headers.get("App-Groups")


def test_a_link_in_place_of_the_store_makes_no_folder_beside_its_target(httpd):
    target = httpd.write("elsewhere/file", "")
    httpd.directory("state")
    (httpd.state_dir / "store").symlink_to(target)

    httpd.start()

    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize("refusal, status", [
    ("RewriteEngine On\nRewriteRule ^/old - [G]", 410),
    ("<Location />\n<RequireAll>\nRequire valid-user\nRequire not ip 127.0.0.1\n</RequireAll>\n"
     "</Location>", 403),
], ids=["rewrite", "address"])
def test_a_protected_error_document_stays_closed_after_an_early_refusal(
    httpd, backend, client, refusal, status
):
    httpd.start(f"{refusal}\nErrorDocument {status} /error", site="""
        ProxyPass / ${BACKEND}/
        <Location />
            AuthType SSO
            Require valid-user
        </Location>
    """)

    reply = client.get("/old")

    assert [request.path for request in backend.requests] == []
    assert reply.status_code == status


def test_without_its_quick_handler_mod_cache_serves_no_page_that_an_address_opened(httpd, client):
    httpd.directory("cache")
    httpd.backend.response_headers = {"Cache-Control": "max-age=600"}
    httpd.start(modules=["cache", "cache_disk", "remoteip"], config="""
        CacheRoot ${ROOT}/cache
        CacheEnable disk /
        CacheQuickHandler Off
        RemoteIPHeader Test-Address
        RemoteIPInternalProxy 127.0.0.1
        <Location /app>
            Require ip 127.0.0.2
            Require valid-user
        </Location>
    """)
    assert client.get("/app/").status_code == 302

    assert client.get("/app/", headers={"Test-Address": "127.0.0.2"}).status_code == 200

    assert client.get("/app/").status_code == 302


def test_a_key_in_place_of_its_path_is_not_shown(httpd):
    key = "TestKeyMaterial" * 8

    result = httpd.configtest(f"SSOClientKey {key}")

    assert result.returncode != 0 and key not in result.stdout


def test_lines_that_a_broker_section_includes_stay_in_it(httpd, client):
    httpd.write("second.conf", "SSOClientSecret second-secret\nSSOScope second")
    httpd.start("""
        <SSOBroker second>
            <IfModule mod_auth_sso.c>
                SSOBrokerURL ${BROKER_URL}
                SSOClientID second
                Include second.conf
            </IfModule>
            SSORedirectURI ${URL}/sso/second
        </SSOBroker>
    """)

    assert "second" not in client.get("/app/").location
    assert client.login().echo.user == "user-1"
