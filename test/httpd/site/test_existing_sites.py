"""Beside the caches, certificates, headers, indexes and hosts that a site already has."""

import pytest

from support.backend import Echo
from support.client import query_of


@pytest.mark.parametrize("quick", ["On", "Off"])
def test_no_part_of_a_personal_page_is_cached_under_its_own_url(httpd, backend, client, quick):
    backend.response_headers = {"Cache-Control": "max-age=60"}
    backend.pages["/app/page"] = '<!--#include virtual="/public/part" -->'
    httpd.write("htdocs/outer.shtml", '<!--#include virtual="/inner.shtml" -->')
    httpd.write("htdocs/inner.shtml", 'x' * 20000 + '<!--#include virtual="/app/part" -->')
    httpd.start(modules=["cache", "cache_socache", "socache_shmcb", "include"], config=f"""
        CacheSocache shmcb
        CacheEnable socache /
        CacheQuickHandler {quick}
        CacheIgnoreNoLastMod On
        AddOutputFilter INCLUDES .shtml
        Options +Includes
        <Location /app/page>
            SetOutputFilter INCLUDES
        </Location>
    """)

    assert Echo(client.login("/app/page").text).user == "user-1"
    assert "user-1" in client.get("/outer.shtml").text
    for path in ["/public/part", "/inner.shtml", "/outer.shtml"]:
        assert "user-1" not in httpd.client().get(path).text, path


def test_a_client_certificate_is_no_login(httpd, ca, client):
    httpd.tls = True
    httpd.start("""
        SSLCACertificateFile ${CA_FILE}
        SSLVerifyClient optional
        SSLUserName SSL_CLIENT_S_DN_CN
        <Location /app/named>
            Require user machine.test
        </Location>
        <Location /cgi-bin>
            Require ssl-verify-client
        </Location>
    """)
    certificate = ca.issue("machine.test")
    client.cert = (str(certificate.file), str(certificate.key_file))

    assert client.get("/cgi-bin/echo").json()["REMOTE_USER"] == "machine.test"
    assert client.get("/app/").is_redirect and client.get("/app/named").is_redirect
    assert client.login().echo.user == "user-1"
    assert client.get("/app/named").status_code == 403


def test_hosts_of_one_origin_remove_each_others_header_names(httpd, client):
    httpd.start("""
        <VirtualHost *:${PORT}>
            ServerName localhost
            SSOHeader X-Login name
        </VirtualHost>
        <VirtualHost *:${PORT}>
            ServerName other.localhost
            SSOPassAttributes none
        </VirtualHost>
    """)
    client.login()

    echo = client.raw("/app/", f"Host: other.localhost:{httpd.port}", "X-Login: forged").echo

    assert (echo.user, echo.header("X-Login")) == ("user-1", None)


def test_no_forged_trailer_reaches_an_http2_backend(httpd, make_httpd, client):
    origin = make_httpd()
    origin.start(sso="", site="", modules=["http2"], config="""
        Protocols h2c
        ScriptAlias /app/ ${ROOT}/cgi-bin/
        CustomLog ${ROOT}/access.log "trailers %{X-SSO-User}^ti %{App-Role}^ti %{Checksum}^ti"
    """)
    httpd.start(site="", modules=["http2", "proxy_http2"], config=f"""
        ProxyPass /app h2c://127.0.0.1:{origin.port}/app
        SSOHeader App-Role role
    """)
    body = b"2\r\nhi\r\n0\r\nX-SSO-User: forged\r\nApp-Role: forged\r\nChecksum: 1\r\n\r\n"

    client.raw("/app/echo", "Transfer-Encoding: chunked", method="POST", body=body)

    assert origin.wait_for_log("trailers", origin.access_log) == "trailers - - 1"


def test_a_sites_headers_do_not_change_the_modules_replies(httpd, client):
    httpd.start(modules=["expires"], config="""
        Header set Cache-Control "public, max-age=600"
        Header always set Cache-Control "public, max-age=600"
        Header always set CDN-Cache-Control "max-age=600"
        Header always set Content-Security-Policy "default-src 'self'"
        Header always set Referrer-Policy unsafe-url
        Header always set Strict-Transport-Security max-age=1
        Header always edit Set-Cookie SameSite=Lax SameSite=Strict
        ExpiresActive On
        ExpiresDefault A600
    """)
    redirect = client.get("/app/")
    client.login()
    assert "CDN-Cache-Control" not in client.get("/app/").headers
    session, failure, page = map(client.get, ["/sso/session", "/sso/callback?x=1", "/sso/logout"])

    assert [reply.status_code for reply in [session, failure, page]] == [200, 400, 200]
    for reply in [redirect, session, failure, page]:
        assert reply.headers["Cache-Control"] == "no-store"
        assert reply.headers["Strict-Transport-Security"] == "max-age=1"
        assert not {"CDN-Cache-Control", "Expires"} & set(reply.headers)
    for reply in [failure, page]:
        assert reply.headers["Content-Security-Policy"].startswith("default-src 'none'")
        assert "default-src 'self'" not in reply.headers["Content-Security-Policy"]
    assert redirect.headers["Referrer-Policy"] == "no-referrer"
    assert [line.endswith("SameSite=Lax") for line in redirect.set_cookies] == [True]


def test_an_index_that_is_not_there_asks_for_no_login(httpd, client):
    httpd.write("htdocs/open/index.txt", "open index")
    httpd.write("htdocs/closed/index.html", "closed index")
    httpd.write("htdocs/variants/index.html.txt", "closed variant")
    httpd.start(modules=["negotiation"], config="""
        DirectoryIndex index.html index.txt
        <Directory ${DOCROOT}/variants>
            Options +MultiViews
        </Directory>
        <Location />
            AuthType SSO
            Require valid-user
        </Location>
        <LocationMatch ^/[a-z]+/(index.txt)?$>
            Require all granted
        </LocationMatch>
    """)

    assert client.get("/open/").text == "open index"
    assert client.get("/closed/").is_redirect and client.get("/variants/").is_redirect


@pytest.mark.parametrize("provider, reset", [("SSOIssuer", "SSOBrokerURL"),
                                             ("SSOBrokerURL", "SSOIssuer")])
def test_a_host_without_a_broker_serves_a_shared_optional_login(httpd, client, provider, reset):
    httpd.start(site="", sso=f"""
        {provider} ${{BROKER_URL}}
        SSOClientID intranet
        SSOClientSecret secret-1
        SSORedirectURI ${{URL}}/sso/callback
    """, config=f"""
        ScriptAlias /cgi-bin/ ${{ROOT}}/cgi-bin/
        <Directory ${{ROOT}}/cgi-bin>
            SSOOptionalLogin On
        </Directory>
        <VirtualHost *:${{PORT}}>
            {reset} default
        </VirtualHost>
    """)

    assert "HTTP_X_SSO_USER" not in client.get("/cgi-bin/echo", headers={"X-SSO-User": "x"}).json()
    assert client.get("/sso/session").status_code == 404


def test_each_name_of_a_host_keeps_its_visitors(httpd, broker, client):
    other = f"http://other.localhost:{httpd.port}"
    international = f"http://xn--bcher-kva.localhost:{httpd.port}"
    httpd.start(f"SSORedirectURI ${{URL}}/sso/callback {other}/back "
                "http://bücher.localhost:${PORT}/cb")
    broker.redirect_uris |= {f"{other}/back", f"{international}/cb"}

    for origin in [other, international]:
        reply = client.login(f"{origin}/app/page")
        assert (reply.url, reply.echo.user) == (f"{origin}/app/page", "user-1")
    cookie = reply.request.headers["Cookie"]
    assert httpd.client().get("/app/", headers={"Cookie": cookie}).is_redirect
    unknown = httpd.client().raw("/app/", "Host: unknown.test").location
    assert query_of(unknown)["redirect_uri"] == httpd.redirect_uri


@pytest.mark.parametrize("sso_first", [False, True])
def test_a_rewrite_makes_an_applications_logout_link_sign_out(httpd, client, sso_first):
    httpd.start(sso_first=sso_first, config="""
        ProxyPass / ${BACKEND}/
        RewriteEngine On
        RewriteRule ^/app/logout.php$ /sso/logout [PT]
    """)
    client.login()

    assert "signed out" in client.get("/app/logout.php?token=1").text
    assert client.get("/app/").is_redirect


def test_a_replacement_makes_the_user_id_of_an_existing_account(httpd, broker, client):
    httpd.start(r'SSOUserAttribute email "^([^@]+)@example\.org$" $1')
    broker.attributes = {"email": "jdoe@example.org"}
    assert client.login().echo.user == "jdoe"

    for email in ["jdoe@example.org.test", "jdoe @example.org"]:
        broker.attributes = {"email": email}
        assert httpd.client().login().status_code == 403


def test_a_page_that_went_out_as_public_includes_nothing_personal(httpd, backend, client):
    page = 'x' * 20000 + '<!--#include virtual="/app/part" -->'
    httpd.write("htdocs/page.html", page)
    httpd.write("htdocs/page.txt", page)
    httpd.start(modules=["filter", "include"], config="""
        Options +Includes
        FilterDeclare SSI
        FilterProvider SSI INCLUDES "%{REQUEST_URI} =~ /page/"
        FilterChain SSI
    """)
    client.login()

    foreseen = client.get("/page.html")

    assert "user-1" in foreseen.text and "private" in foreseen.headers["Cache-Control"]
    assert "user-1" not in client.get("/page.txt").text
    httpd.wait_for_log("give that page SSOOptionalLogin On")


def test_a_condition_works_where_only_a_directory_names_the_broker(httpd, client):
    httpd.start(sso="", site="", config="""
        <SSOBroker only>
            ${BROKER}
            SSORedirectURI ${URL}/sso/callback
        </SSOBroker>
        <Directory ${DOCROOT}>
            SSOUseBroker only
            AuthType SSO
            Require valid-user
        </Directory>
        <If "sso_attr('name') == 'Test User'">
            Header set App-Known yes
        </If>
    """)

    assert client.login("/index.html").headers["App-Known"] == "yes"
