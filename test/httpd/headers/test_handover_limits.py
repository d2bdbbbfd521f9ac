"""What one path was given stays there when httpd goes on to another path inside one request."""

import pytest

PROTECT = "AuthType SSO\nRequire valid-user\n"
SITE = f"""
<SSOBroker second>
    SSOBrokerURL ${{BROKER_URL}}
    SSOClientID second
    SSOClientSecret second-secret
    SSORedirectURI ${{URL}}/sso/second
</SSOBroker>
AddOutputFilter INCLUDES .shtml
AddHandler cgi-script .cgi
<Directory ${{DOCROOT}}>
    Options +Includes +ExecCGI +FollowSymLinks
</Directory>
<Location /private>
    SSOPassAccessToken On
    SSOPassEnvironment On
</Location>
<Location /public/second>
    SSOUseBroker second
    SSOOptionalLogin On
</Location>
<Location /cgi-bin>
    SSOUseBroker second
    SSOPassEnvironment On
</Location>
<Location /folder>
    DirectoryIndex app.cgi
</Location>
<Location /folder/app.cgi>
    {PROTECT}
</Location>
"""
WAYS = ["include", "rewrite", "error document"]


def reach(httpd, client, way, target):
    """Signs in at /private, and returns the URL there that leads to the target."""
    httpd.broker.other_clients = {"second": "second-secret"}
    httpd.write("htdocs/private/include.shtml", f'<!--#include virtual="{target}" -->')
    httpd.start(modules=["include"], config=SITE + f"""
        <Directory ${{DOCROOT}}/private>
            RewriteEngine On
            RewriteRule ^rewrite$ {target}
            ErrorDocument 404 {target}
        </Directory>
    """)
    client.login("/private/page.html")
    return "/private/" + {"include": "include.shtml", "rewrite": "rewrite"}.get(way, "absent")


@pytest.mark.parametrize("way", WAYS)
def test_the_access_token_does_not_follow_to_a_path_that_did_not_ask(httpd, backend, client, way):
    client.get(reach(httpd, client, way, "/public/other"))

    [request] = backend.requests
    assert request.headers.get("X-SSO-Access-Token") is None


@pytest.mark.parametrize("way", WAYS)
def test_one_brokers_user_does_not_pass_for_anothers(httpd, backend, client, way):
    client.get(reach(httpd, client, way, "/public/second"))

    [request] = backend.requests
    assert request.headers.get("X-SSO-User") is None


@pytest.mark.parametrize("way", ["include", "rewrite"])
def test_one_brokers_variables_do_not_reach_anothers_script(httpd, broker, client, way):
    broker.attributes = {"role": "from-the-first-broker"}
    url = reach(httpd, client, way, "/cgi-bin/echo")
    broker.user, broker.attributes = "user-2", {}
    client.login("/cgi-bin/echo")

    variables = client.get(url).json()

    assert variables["SSO_USER"] == "user-2"
    assert [name for name in variables if name.endswith(("ROLE", "ACCESS_TOKEN"))] == []


def test_an_included_folder_gives_its_protected_index_the_user(httpd, client):
    httpd.write("htdocs/folder/app.cgi", (httpd.root / "cgi-bin/echo").read_text(), mode=0o755)
    httpd.write("htdocs/open.shtml", '<!--#include virtual="/folder/" -->')
    httpd.start(SITE, modules=["include"])
    client.login()

    variables = client.get("/open.shtml").json()

    assert (variables.get("REMOTE_USER"), variables.get("HTTP_X_SSO_USER")) == ("user-1", "user-1")


def test_the_access_token_does_not_follow_to_an_index_that_did_not_ask(httpd, backend, client):
    httpd.start(SITE + "<Location /private>\nDirectoryIndex /public/index\n</Location>",
                modules=["include"])

    assert client.login("/private/").echo.header("X-SSO-Access-Token") is None


def test_a_header_that_the_operator_removes_stays_away_from_a_protected_index(httpd, client):
    httpd.write("htdocs/folder/app.cgi", (httpd.root / "cgi-bin/echo").read_text(), mode=0o755)
    httpd.start(SITE + "RequestHeader unset X-SSO-Attr-groups", modules=["include"])

    for path in ["/folder/app.cgi", "/folder/"]:
        variables = client.login(path).json()
        assert variables["HTTP_X_SSO_USER"] == "user-1"
        assert "HTTP_X_SSO_ATTR_GROUPS" not in variables, path
