"""Require lines and expressions that ask about attributes."""

import base64
import hashlib

STAFF = "Require sso-attr groups staff"
BANNED = "Require sso-attr groups banned"
NOT_BANNED = "Require not sso-attr groups banned"
HERE, ELSEWHERE = "Require ip 127.0.0.1", "Require not ip 127.0.0.1"
LOGIN = 302


def group(kind, *lines):
    return "\n".join([f"<Require{kind}>", *lines, f"</Require{kind}>"])


def signed_in(httpd, broker, user, **attributes):
    broker.user, broker.attributes = user, attributes
    client = httpd.client()
    assert client.login().echo.user == user
    return client


# The status for: nobody; user-1 in staff and readers; user-2 in banned; user-3 without groups.
RULES = {
    STAFF: (LOGIN, 200, 403, 403),
    "Require sso-attr groups absent readers banned": (LOGIN, 200, 200, 403),
    "Require sso-attr groups Staff staf staff,readers": (LOGIN, 403, 403, 403),
    'Require sso-attr name "Test User"': (LOGIN, 200, 403, 403),
    "Require sso-attr name Test User": (LOGIN, 403, 403, 403),
    "Require sso-attr-match groups ^read": (LOGIN, 200, 403, 403),
    "Require sso-attr-match groups .*": (LOGIN, 200, 200, 403),
    r"Require sso-attr-match email @example\.org$": (LOGIN, 200, 403, 403),
    f"{STAFF}\n{BANNED}": (LOGIN, 200, 200, 403),
    group("All", STAFF, "Require sso-attr groups readers"): (LOGIN, 200, 403, 403),
    group("All", STAFF, BANNED): (LOGIN, 403, 403, 403),
    group("All", "Require valid-user", NOT_BANNED): (LOGIN, 200, 403, 200),
    group("All", "Require all granted", NOT_BANNED): (LOGIN, 200, 403, 200),
    group("All", HERE, "Require not sso-attr-match groups ^ban"): (LOGIN, 200, 403, 200),
    group("All", "Require all granted", group("None", BANNED, STAFF)): (LOGIN, 403, 403, 200),
    group("All", "Require valid-user", group("None", "Require user user-3", BANNED)):
        (LOGIN, 200, 403, 403),
    group("Any", STAFF, "Require user user-3"): (LOGIN, 200, 403, 200),
    group("Any", STAFF, HERE): (200, 200, 200, 200),
    group("Any", STAFF, group("All", "Require all granted", ELSEWHERE)): (LOGIN, 200, 403, 403),
    group("All", STAFF, HERE): (LOGIN, 200, 403, 403),
    group("All", STAFF, ELSEWHERE): (403, 403, 403, 403),
    group("Any", group("All", STAFF, NOT_BANNED), "Require user user-2"): (LOGIN, 200, 200, 403),
    "Require user user-2": (LOGIN, 403, 200, 403),
    "Require all denied": (403, 403, 403, 403),
    "Require expr \"sso_attr('name') == 'Test User'\"": (LOGIN, 200, 403, 403),
    "Require expr \"'readers' -in sso_attrs('groups')\"": (LOGIN, 200, 403, 403),
    "Require expr \"!('banned' -in sso_attrs('groups'))\"": (LOGIN, 200, 403, 200),
    "Require expr \"sso_attr('groups') != 'banned'\"": (LOGIN, 200, 403, 200),
    group("All", "Require all granted", "Require not expr \"'banned' -in sso_attrs('groups')\""):
        (LOGIN, 200, 403, 200),
}


def test_require_lines_admit_exactly_the_users_they_describe(httpd, broker):
    paths = {lines: f"/app/rule-{index}/" for index, lines in enumerate(RULES)}
    httpd.start("".join(f"<Location {path}>\n{lines}\n</Location>\n"
                        for lines, path in paths.items()))
    visitors = [
        httpd.client(),
        signed_in(httpd, broker, "user-1", groups=["staff", "readers"], name="Test User",
                  email="user-1@example.org"),
        signed_in(httpd, broker, "user-2", groups=["banned"], email="user-2@example.org\n"),
        signed_in(httpd, broker, "user-3", email="user-3@example.org.test"),
    ]

    assert {
        lines: tuple(visitor.get(path).status_code for visitor in visitors)
        for lines, path in paths.items()
    } == RULES


def test_a_denied_user_gets_a_page_and_stays_signed_in(httpd, backend, client):
    httpd.start(f"<Location /app/closed>\n{BANNED}\n</Location>")

    reply = client.login("/app/closed")

    assert reply.status_code == 403 and "WWW-Authenticate" not in reply.headers
    assert backend.requests == []
    httpd.wait_for_log("SSO4001")
    assert "user-1" not in httpd.error_log()
    assert client.get("/app/").echo.user == "user-1"


def test_basic_authentication_works_beside_single_sign_on(httpd, client):
    digest = base64.b64encode(hashlib.sha1(b"test-password").digest()).decode()
    httpd.write("passwords", f"robot:{{SHA}}{digest}\n")
    httpd.start(modules=["auth_basic", "authn_file"], config=f"""
        <Location /app/basic>
            AuthType Basic
            AuthName robots
            AuthUserFile ${{ROOT}}/passwords
        </Location>
        <Location /app/basic/staff>
            {STAFF}
        </Location>
        <Location /app/basic/negated>
            {group("All", "Require valid-user", NOT_BANNED)}
        </Location>
        <Location /app/basic/either>
            Require user robot
            {STAFF}
        </Location>
    """)
    robot = ("robot", "test-password")
    assert client.get("/app/", auth=robot).status_code == LOGIN
    client.login()

    assert client.get("/app/basic").headers["WWW-Authenticate"].startswith("Basic")
    assert client.get("/app/basic", auth=("robot", "wrong")).status_code == 401
    echo = client.get("/app/basic", auth=robot, headers={"X-SSO-User": "forged"}).echo
    assert echo.sso_headers == {} and echo.header("Cookie") is None
    assert client.get("/app/basic/either", auth=robot).status_code == 200
    for path in ["/app/basic/staff", "/app/basic/negated"]:
        assert client.get(path, auth=robot).status_code == 500, path
    assert "AuthType SSO" in httpd.wait_for_log("SSO5002")


def test_satisfy_any_lets_an_address_in_without_an_identity(httpd, client):
    httpd.start(modules=["access_compat"], config="".join(f"""
        <Location /app/{name}>
            {STAFF}
            Order allow,deny
            {line}
            Satisfy Any
        </Location>
    """ for name, line in [("inside", "Allow from 127.0.0.1"), ("outside", "Deny from all")]))

    assert client.get("/app/inside", headers={"X-SSO-User": "forged"}).echo.sso_headers == {}
    assert client.get("/app/outside").status_code == LOGIN
    assert client.login("/app/outside").echo.user == "user-1"


def test_an_address_ban_of_the_old_kind_holds_for_a_signed_in_user(httpd, client):
    httpd.start("<Location /app/old>\nDeny from all\n</Location>", modules=["access_compat"])
    client.login()

    assert client.get("/app/old").status_code == 403


def test_expressions_read_attributes_in_if_rewrite_and_header(httpd, broker):
    httpd.write("htdocs/private/staff.html", "staff page")
    httpd.start("""
        RewriteEngine On
        RewriteCond expr "'staff' -in sso_attrs('groups')"
        RewriteRule ^/app/home$ /app/staff-home [PT]
        <Directory ${DOCROOT}/private>
            RewriteEngine On
            RewriteCond expr "sso_attr('name') == 'Test User'"
            RewriteRule ^page.html$ staff.html
        </Directory>
        <Location /app>
            RequestHeader set App-Groups "expr=%{sso_attr:groups}"
            Header set App-Greeting "expr=Hello %{sso_attr:name}"
            Header set App-Staff yes "expr='staff' -in sso_attrs('groups')"
            <If "'staff' -in sso_attrs('groups')">
                RequestHeader set App-Role staff
                SSOHeader App-Name name
            </If>
            <Else>
                RequestHeader set App-Role guest
            </Else>
        </Location>
    """)
    staff = signed_in(httpd, broker, "user-1", groups=["staff", "readers"], name="Test User")
    guest = signed_in(httpd, broker, "user-2", groups=["staffers"], name="Two\r\nLines: 2")

    def seen(visitor):
        reply = visitor.get("/app/home", headers={"App-Name": "forged"})
        return [
            reply.echo.path, *map(reply.echo.header, ["App-Groups", "App-Role", "App-Name"]),
            *map(reply.headers.get, ["App-Greeting", "App-Staff"]),
            visitor.get("/private/page.html").text,
        ]

    assert seen(staff) == ["/app/staff-home", "staff,readers", "staff", "Test User",
                           "Hello Test User", "yes", "staff page"]
    assert seen(guest) == ["/app/home", "staffers", "guest", None,
                           "Hello Two  Lines: 2", None, "private page"]
    assert httpd.client().get("/app/home").status_code == LOGIN


def test_an_expression_asks_the_broker_that_guards_the_path(httpd, broker, client):
    broker.other_clients = {"second": "second-secret"}
    httpd.start("""
        <SSOBroker second>
            SSOBrokerURL ${BROKER_URL}
            SSOClientID second
            SSOClientSecret second-secret
            SSORedirectURI ${URL}/sso/second
        </SSOBroker>
        <Location /app/second>
            SSOUseBroker second
            Require expr "'staff' -in sso_attrs('groups')"
            <If "'staff' -in sso_attrs('groups')">
                Header always set App-Staff yes
            </If>
        </Location>
    """)
    client.login()
    broker.attributes = {"groups": ["guests"]}

    reply = client.login("/app/second")

    assert (reply.status_code, reply.headers.get("App-Staff")) == (403, None)
