"""The ways in which httpd gets from a URL to an application."""

import pytest

from support.client import query_of

either_load_order = pytest.mark.parametrize("sso_first", [False, True], ids=["last", "first"])

PROTECT = "AuthType SSO\nRequire valid-user\n"
PROTECT_SCRIPTS = f"<Files *.cgi>\n{PROTECT}</Files>\n"
MULTIVIEWS = "Options +MultiViews\nMultiviewsMatch Any\n"
WHOLE_SITE = f"<Location />\n{PROTECT}</Location>\n"
FILES = """
<Directory ${DOCROOT}>
    AllowOverride All
    Options FollowSymLinks ExecCGI
</Directory>
AddHandler cgi-script .cgi
"""
FORGED = {"X-SSO-User": "forged", "X-SSO-Attr-role": "forged"}
TO_FRONT = "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ index.cgi [L]\n"


def add_script(httpd, path):
    httpd.write(f"htdocs/{path}", (httpd.root / "cgi-bin/echo").read_text(), mode=0o755)


def assert_script_knows_the_user(reply):
    assert reply.status_code == 200, reply.text
    variables = reply.json()
    assert variables.get("REMOTE_USER") == variables.get("HTTP_X_SSO_USER") == "user-1"
    assert variables["HTTP_X_SSO_ATTR_GROUPS"] == "staff,readers"
    assert "HTTP_COOKIE" not in variables and "forged" not in reply.text
    assert "private" in reply.headers["Cache-Control"]


def assert_own_urls_answer(client):
    assert client.get("/sso/session").json()["user"] == "user-1"
    client.get("/sso/logout", headers={"Sec-Fetch-Site": "same-origin"})
    assert client.get("/sso/session").status_code == 401


@either_load_order
@pytest.mark.parametrize("proxy", [
    "ProxyPass / ${BACKEND}/",
    "<Location />\nProxyPass ${BACKEND}/\n</Location>",
    "ProxyPassMatch ^/(.*)$ ${BACKEND}/$1",
    "RewriteEngine On\nRewriteRule ^/(.*) ${BACKEND}/$1 [P]",
    "ProxyPass / ${BACKEND}/ mapping=servlet",
], ids=["ProxyPass", "Location", "ProxyPassMatch", "RewriteRule", "servlet"])
def test_a_whole_site_can_be_proxied(httpd, backend, client, proxy, sso_first):
    httpd.start(proxy, site=WHOLE_SITE, sso_first=sso_first)

    echo = client.login("/deep/link?a=1", headers=FORGED).echo

    assert (echo.path, echo.user) == ("/deep/link?a=1", "user-1")
    assert_own_urls_answer(client)
    assert [request.path for request in backend.requests] == ["/deep/link"]


FRONT_CONTROLLERS = {  # the server's lines, and those of .htaccess
    "server rewrite": (WHOLE_SITE + "RewriteEngine On\nRewriteRule ^ /index.cgi [L]", ""),
    "server pass-through": (WHOLE_SITE + "RewriteEngine On\nRewriteRule ^ /index.cgi [PT]", ""),
    "htaccess rewrite": (WHOLE_SITE, TO_FRONT),
    "htaccess alone": ("", PROTECT + TO_FRONT),
    "htaccess guards only the script": ("", f"{TO_FRONT}<Files index.cgi>\n{PROTECT}</Files>"),
    "fallback": (WHOLE_SITE + "FallbackResource /index.cgi", ""),
    "fallback in htaccess": ("", PROTECT + "FallbackResource /index.cgi"),
    "fallback guards only the script":
        ("FallbackResource /index.cgi", f"<Files index.cgi>\n{PROTECT}</Files>"),
    "script alias": (WHOLE_SITE + "ScriptAlias / ${DOCROOT}/index.cgi/", ""),
    "action": (WHOLE_SITE + "Action front /index.cgi virtual\n"
               '<LocationMatch "^/(?!index.cgi)">\nSetHandler front\n</LocationMatch>', ""),
}


@pytest.mark.parametrize("layout, sso_first", [
    *((layout, False) for layout in FRONT_CONTROLLERS),
    ("server rewrite", True), ("htaccess alone", True), ("fallback", True),
])
def test_a_front_controller_gets_the_user_and_the_first_url(httpd, client, layout, sso_first):
    server, htaccess = FRONT_CONTROLLERS[layout]
    add_script(httpd, "index.cgi")
    httpd.write("htdocs/.htaccess", htaccess)
    httpd.start(server, site=FILES, modules=["actions"], sso_first=sso_first)

    reply = client.login("/orders/7?sort=up", headers=FORGED)

    assert_script_knows_the_user(reply)
    assert reply.json()["REQUEST_URI"] == "/orders/7?sort=up"
    assert_own_urls_answer(client)


def test_an_internal_redirect_does_not_carry_the_identity_to_a_stricter_path(httpd, client):
    add_script(httpd, "admin/index.cgi")
    httpd.write("htdocs/admin/.htaccess", "Require sso-attr groups admins")
    httpd.write("htdocs/.htaccess", PROTECT + "RewriteEngine On\nRewriteRule ^in$ admin/index.cgi")
    httpd.start(site=FILES)

    assert client.login("/in").status_code == 403


@pytest.mark.parametrize("line", [
    "SSOClientSecret secret", "SSOEndpoint token ${BROKER_URL}/token", "SSOHeader App-Name name",
    "SSOPassAccessToken On",
])
def test_htaccess_cannot_set_secrets_endpoints_or_headers(httpd, client, line):
    httpd.write("htdocs/.htaccess", line.replace("${BROKER_URL}", httpd.broker.url))
    httpd.start(site=FILES)

    assert client.get("/index.html").status_code == 500
    httpd.wait_for_log(f"{line.split()[0]} not allowed here")


def test_htaccess_chooses_a_broker(httpd, client):
    httpd.write("htdocs/.htaccess", PROTECT + "SSOUseBroker second")
    httpd.write("htdocs/private/.htaccess", "SSOUseBroker misspelt")
    httpd.start(site=FILES, config="""
        <SSOBroker second>
            ${BROKER}
            SSOClientID second
            SSORedirectURI ${URL}/sso/second
        </SSOBroker>
    """)

    assert query_of(client.get("/index.html").location)["client_id"] == "second"
    assert client.get("/private/page.html").status_code == 500
    assert "misspelt" in httpd.wait_for_log("SSO5002")


@either_load_order
def test_a_protected_script_behind_a_public_url_gets_the_user(httpd, sso_first):
    paths = {
        "/index/": PROTECT_SCRIPTS + "DirectoryIndex absent.html app.cgi",
        "/whole/": PROTECT + "DirectoryIndex app.cgi",
        "/views/app": PROTECT + MULTIVIEWS,
        "/index-views/": PROTECT + MULTIVIEWS + "DirectoryIndex app",
    }
    for path, htaccess in paths.items():
        add_script(httpd, f"{path.split('/')[1]}/app.cgi")
        httpd.write(f"htdocs/{path.split('/')[1]}/.htaccess", htaccess)
    httpd.start(site=FILES, modules=["negotiation"], sso_first=sso_first)

    for path in paths:
        print(path)
        reply = httpd.client().login(path + "?a=1", headers=FORGED)
        assert_script_knows_the_user(reply)
        assert reply.url == httpd.url + path + "?a=1"


def test_multiviews_finds_a_protected_variant_only_for_a_signed_in_user(httpd, client):
    """mod_negotiation passes over a variant that asks for a login, of whatever AuthType."""
    add_script(httpd, "app.cgi")
    httpd.write("htdocs/.htaccess", PROTECT_SCRIPTS + MULTIVIEWS + "DirectoryIndex app")
    httpd.start(site=FILES, modules=["negotiation"])

    assert client.get("/app").status_code == 404
    client.login("/app.cgi")
    for path in ["/app", "/app/more", "/"]:
        assert_script_knows_the_user(client.get(path, headers=FORGED))


def test_a_protected_index_answers_as_it_would_under_its_own_name(httpd, client):
    add_script(httpd, "index.cgi")
    httpd.write("htdocs/.htaccess", "DirectoryIndex index.cgi\n<Files index.cgi>\n"
                "AuthType SSO\nRequire sso-attr groups admins\n</Files>")
    httpd.start("<Directory ${DOCROOT}>\nOptions +Indexes\n</Directory>",
                site=FILES, modules=["autoindex"])

    assert client.get("/", headers={"Sec-Fetch-Mode": "cors"}).status_code == 401
    assert client.login("/").status_code == 403


def test_a_listing_shows_each_visitor_what_they_may_open(httpd, client):
    for folder, htaccess in [
        ("open", ""), ("members", PROTECT), ("admins", "AuthType SSO\nRequire sso-attr groups x"),
    ]:
        httpd.write(f"htdocs/files/{folder}/.htaccess", htaccess)
    httpd.write("htdocs/files/.htaccess", "Options +Indexes")
    httpd.start(site=FILES, modules=["autoindex"])

    def listed(reply):
        assert (reply.status_code, reply.set_cookies) == (200, [])
        return [name for name in ["open/", "members/", "admins/"] if name in reply.text]

    assert listed(client.get("/files/")) == ["open/"]
    assert "Index of /files/members" in client.login("/files/members/").text
    reply = client.get("/files/")
    assert listed(reply) == ["open/", "members/"]
    assert "private" in reply.headers["Cache-Control"]


def test_an_include_is_guarded_like_a_request_of_its_own(httpd, client):
    def include(path):
        return f'<!--#include virtual="{path}" -->'

    httpd.write("htdocs/open.shtml", "open " + include("/private/page.html"))
    httpd.write("htdocs/private/proxied.shtml", include("/app/part"))
    httpd.write("htdocs/private/script.shtml", include("/cgi-bin/echo"))
    httpd.write("htdocs/private/closed.shtml", include("/app/closed"))
    httpd.write("htdocs/private/user.shtml", '<!--#echo var="REMOTE_USER" -->')
    httpd.start(modules=["include"], config="""
        AddOutputFilter INCLUDES .shtml
        <Directory ${DOCROOT}>
            Options +Includes
            SSIErrorMsg [refused]
        </Directory>
        <Location /app/closed>
            Require sso-attr groups admins
        </Location>
    """)

    anonymous = client.get("/open.shtml")
    assert (anonymous.status_code, anonymous.text) == (200, "open [refused]")
    assert anonymous.set_cookies == []

    assert client.login("/private/user.shtml").text == "user-1"
    assert client.get("/open.shtml").text == "open private page"
    assert client.get("/private/proxied.shtml", headers=FORGED).echo.user == "user-1"
    assert_script_knows_the_user(client.get("/private/script.shtml", headers=FORGED))
    assert client.get("/private/closed.shtml").text == "[refused]"


@pytest.mark.parametrize("outer, own, other", [
    ("", "${BROKER}SSORedirectURI ${URL}/sso/callback", ""),
    ("${BROKER}", "SSORedirectURI ${URL}/sso/callback", ""),
    ("${BROKER}SSORedirectURI ${URL}/sso/callback", "", "SSOBrokerURL default"),
], ids=["nothing outside", "a shared broker", "turned off"])
def test_a_virtual_host_without_single_sign_on_is_untouched(httpd, client, outer, own, other):
    httpd.start(sso=outer, site="ProxyPass / ${BACKEND}/", config=f"""
        <VirtualHost *:${{PORT}}>
            ServerName localhost
            {own}
            {WHOLE_SITE}
        </VirtualHost>
        <VirtualHost *:${{PORT}}>
            ServerName other.localhost
            {other}
        </VirtualHost>
    """)
    assert client.login().echo.user == "user-1"

    for path in ["/app/", "/sso/callback?code=1", "/sso/logout"]:
        reply = client.raw(path, "Host: other.localhost", "X-SSO-User: theirs")
        assert (reply.echo.path, reply.echo.user) == (path, "theirs")
        assert reply.echo.header("Cookie") == client.cookie_header
        assert "Cache-Control" not in reply.headers
