"""Expressions that read attributes, and Require lines that hold expressions."""

import pytest

from broker import OpenIdBroker
from support.redis import Redis

MADE_UP = "x" * 64
NOT_X = "sso_attr('email') != 'x'"


def test_a_request_fails_wherever_an_expression_cannot_know_an_attribute(httpd, client, cleanup):
    redis = cleanup.enter_context(Redis())
    for folder in ["if", "rewrite", "folder", "env", "request", "response", "always"]:
        httpd.write(f"htdocs/{folder}/page.html", "guarded")
    httpd.write("htdocs/folder/.htaccess",
                f'RewriteEngine On\nRewriteCond expr "{NOT_X}"\nRewriteRule ^ - [F]')
    httpd.write("htdocs/page.shtml", f'''<!--#if expr="{NOT_X}" -->no<!--#endif -->guarded''')
    httpd.write("htdocs/outer.shtml", '<!--#include virtual="/folder/page.html" -->')
    httpd.start(modules=["include"], config=redis.directives("recheck=0") + f"""
        AddOutputFilter INCLUDES .shtml
        RewriteEngine On
        RewriteCond expr "{NOT_X}"
        RewriteRule ^/rewrite/ - [F]
        <Directory ${{DOCROOT}}>
            AllowOverride All
            Options +Includes
        </Directory>
        <Location /if>
            <If "{NOT_X}">
                Require all denied
            </If>
        </Location>
        <Location /env>
            SetEnvIfExpr "{NOT_X}" OUTSIDER
            <RequireAll>
                Require all granted
                Require not env OUTSIDER
            </RequireAll>
        </Location>
        <Location /request>
            RequestHeader set App-Mail "expr=%{{sso_attr:email}}"
        </Location>
        <Location /response>
            Header set App-Mail "expr=%{{sso_attr:email}}"
        </Location>
        <Location /always>
            Header always set App-Mail "expr=%{{sso_attr:email}}"
        </Location>
    """)
    client.login()
    cookie = {"Cookie": client.cookie_header.rpartition("session=")[0] + "session=" + MADE_UP}
    paths = ["/page.shtml"] + [
        f"/{folder}/page.html"
        for folder in ["if", "rewrite", "folder", "env", "request", "response", "always"]
    ]
    visitor = httpd.client()
    assert visitor.get("/if/page.html", headers=cookie).status_code == 403

    with redis.stopped():
        replies = {path: visitor.get(path, headers=cookie) for path in paths}
        assert "guarded" not in visitor.get("/outer.shtml", headers=cookie).text
        assert visitor.get("/index.html", headers=cookie).status_code == 200

    assert {path: reply.status_code for path, reply in replies.items()} == dict.fromkeys(paths, 503)
    assert [path for path, reply in replies.items() if "guarded" in reply.text] == []


@pytest.fixture
def withholding_broker(httpd, make_broker):
    httpd.broker = make_broker(OpenIdBroker)
    httpd.broker.attributes = {"_claim_names": {"groups": "src1"},
                               "_claim_sources": {"src1": {"endpoint": "https://broker.test/"}}}


def test_a_withheld_attribute_fails_a_condition_and_not_a_logout(httpd, withholding_broker, client):
    httpd.start("""
        <If "'banned' -in sso_attrs('groups')">
            Require all denied
        </If>
    """)

    assert client.login().status_code == 403
    assert "withheld" in httpd.wait_for_log("SSO4001")
    assert client.get("/sso/session").status_code == 200
    client.get("/sso/logout")
    assert client.get("/sso/session").status_code == 401


def test_values_in_require_lines_are_expanded(httpd, broker, client):
    broker.attributes = {"banned": ["red", "dark red"], "teams": ["a.b"], "unit": "DOM\\staff"}
    httpd.start(r"""
        <LocationMatch ^/app/not/(?<P>[^/]+)>
            <RequireAll>
                Require valid-user
                Require not sso-attr banned %{env:MATCH_P}
            </RequireAll>
        </LocationMatch>
        <LocationMatch ^/app/quoted/(?<P>[^/]+)>
            Require sso-attr banned "%{env:MATCH_P}"
        </LocationMatch>
        <LocationMatch ^/app/match/(?<P>[^/]+)>
            Require sso-attr-match teams ^%{env:MATCH_P}\b$
        </LocationMatch>
        <Location /app/backslash>
            Require sso-attr unit DOM\staff
        </Location>
    """)
    client.login()
    expected = {
        "not/red": 403, "not/dark%20red": 403, "not/blue%20red": 403, "not/blue": 200,
        "quoted/dark%20red": 200, "quoted/blue%20red": 403,
        "match/a.b": 200, "match/.*": 403, "match/a": 403, "backslash": 200,
    }

    assert {path: client.get(f"/app/{path}").status_code for path in expected} == expected
    for wrong in ["%{nothing:x}", "%{env:open"]:
        result = httpd.configtest(f"<Location /a>\nRequire sso-attr a {wrong}\n</Location>")
        assert result.returncode == 1 and "Require sso-attr" in result.stdout


def test_require_expr_admits_the_same_visitors_in_any_order_and_logs_no_denial(httpd, client):
    expr = "Require expr \"sso_attr('name') == 'Test User'\""
    others = {"ip": "Require ip 127.0.0.1", "method": "Require method OPTIONS"}
    httpd.start("".join(
        f"<Location /app/{name}-first>\n{line}\n{expr}\n</Location>\n"
        f"<Location /app/{name}-last>\n{expr}\n{line}\n</Location>\n"
        for name, line in others.items()
    ))

    for order in ["first", "last"]:
        assert client.get(f"/app/ip-{order}").status_code == 200
        assert client.options(f"/app/method-{order}").status_code == 200
        assert client.get(f"/app/method-{order}").is_redirect
    assert client.login("/app/method-last").echo.user == "user-1"
    assert "AH0163" not in httpd.error_log()


def test_a_users_own_files_see_only_the_attributes_that_are_passed(httpd, broker, client):
    broker.attributes = {"email": "hidden@example.org", "name": "shown"}
    httpd.write("htdocs/private/.htaccess", """
        Header set App-Mail "expr=[%{sso_attr:email}]"
        Header set App-Name "expr=%{sso_attr:name}"
        Require expr "sso_attr('email') =~ /^hidden/"
    """)
    httpd.write("htdocs/private/page.shtml", """
        <!--#if expr="sso_attr('email') =~ /(.+)/" --><!--#echo var="1" --><!--#endif -->
        <!--#if expr="sso_attr('name') == 'shown'" -->by name<!--#endif -->
    """)
    httpd.write("htdocs/private/ban/.htaccess",
                "<If \"sso_attr('email') =~ /^hidden/\">\nRequire all denied\n</If>")
    httpd.write("htdocs/private/ban/page.html", "guarded")
    httpd.start(modules=["include"], site="", config="""
        AddOutputFilter INCLUDES .shtml
        <Directory ${DOCROOT}/private>
            AllowOverride All
            Options +Includes
            AuthType SSO
            SSOPassAttributes name
            Header set Operator-Mail "expr=%{sso_attr:email}"
        </Directory>
    """)

    reply = client.login("/private/page.shtml")

    assert reply.text.split() == ["by", "name"]
    assert [reply.headers[name] for name in ["App-Mail", "App-Name", "Operator-Mail"]] == [
        "[]", "shown", "hidden@example.org"]
    assert client.get("/private/ban/page.html").status_code == 500
    httpd.wait_for_log("add it to SSOPassAttributes")
