"""What the application sees, and that no client can forge or remove it."""

import pytest

from support.httpd import every_mpm
from support.outcomes import assert_failure, assert_nothing_leaked, check_each

MAPPED = "<Location /app/old>\nSSOHeader X-Old-Mail email\n</Location>\n"
FORGED_NAMES = [
    "X-SSO-User", "x-sso-user", "X_SSO_USER", "X.SSO.User", "X-SSO_User", "X--SSO--User",
    "XSSOUser", "X-SSO-User-", "X-SSO-Attr-groups", "X_SSO_Attr_admin", "X~SSO~Attr~admin",
    "X-SSO-Omitted", "X-SSO-Access-Token", "X-SSO-JWT", "X-Old-Mail", "x_old.mail",
    "Remote-User", "REMOTE_USER",
]
FORGERIES = [f"{name}: forged" for name in FORGED_NAMES] * 2
ATTRIBUTE = "x-sso-attr-"


@every_mpm
def test_the_identity_reaches_cgi_php_and_the_access_log(httpd, broker, php, client):
    broker.user, broker.attributes["name"] = "üser-1@example.org", "Tést Üser"
    httpd.start(php.directives + MAPPED)
    client.login()

    for path in ("/cgi-bin/echo", "/private/echo.php"):
        seen = client.raw(path, *FORGERIES).json()
        assert seen["REMOTE_USER"] == seen["HTTP_X_SSO_USER"] == broker.user
        assert seen["AUTH_TYPE"] == "SSO"
        assert seen["HTTP_X_SSO_ATTR_NAME"] == "Tést Üser"
        assert seen["HTTP_X_SSO_ATTR_GROUPS"] == "staff,readers"
        assert "forged" not in str(seen) and "HTTP_COOKIE" not in seen
        assert [name for name in seen if name.startswith("SSO_")] == []
        line = httpd.wait_for_log(path, httpd.access_log)
        assert line.startswith(r"\xc3\xbcser-1@example.org ")


def test_attributes_become_header_names_and_lists(httpd, broker, client):
    cases = {
        "urn:etoegang:1.9:EntityConcernedID:KvKnr": (
            ["00000001"], "urn-etoegang-1-9-entityconcernedid-kvknr", "00000001"
        ),
        "http://example.org/given_name": (["x"], "http-example-org-given-name", "x"),
        "a\r\nb": (["x"], "a-b", "x"),
        "script": (["Ελληνικά 名前"], "script", "Ελληνικά 名前"),
        "comma": (["a,b", "c"], "comma", '"a,b",c'),
        "quote": (['a"b\\c'], "quote", r'"a\"b\\c"'),
        "space": ([" a", "b c", "d "], "space", '" a",b c,"d "'),
        "control": (["a\r\nEvil: 1\0b\x7fc\td"], "control", "a  Evil: 1 b c d"),
        "empty": ([""], "empty", ""),
        "long": (["x" * 5000], "long", "x" * 5000),
    }
    broker.attributes = {name: values for name, (values, _, _) in cases.items()}
    httpd.start()

    seen = client.login().echo

    assert seen.sso_headers == {"x-sso-user": "user-1"} | {
        ATTRIBUTE + header: value for _, header, value in cases.values()
    }
    assert seen.header("Evil") is None


def test_the_user_id_is_passed_exactly(httpd, broker):
    httpd.start()

    def check(user):
        broker.user = user
        assert httpd.client().login().echo.user == user

    users = ["User-1", "a,b", 'a"b', "a b", "DOMAIN\\user", "s00000000:999999990", "007", "名前"]
    composed_or_not = ["\u00e9", "e\u0301"]
    check_each({user: user for user in users + composed_or_not}, check)


def test_an_attribute_named_like_the_user_id_does_not_change_it(httpd, broker, client):
    broker.attributes = {"nameId": ["user-2"]}
    httpd.start()

    assert client.login().echo.user == "user-1"


def test_attributes_that_would_share_a_header_are_both_left_out(httpd, broker, client):
    broker.attributes = {"a.b": "value-1", "A_b": "value-2", "c": "value-3"}
    httpd.start()

    seen = client.login().echo.sso_headers

    assert [name for name in seen if name.startswith(ATTRIBUTE)] == [ATTRIBUTE + "c"]
    assert "SSOHeader" in httpd.wait_for_log("a.b") and "SSOHeader" in httpd.wait_for_log("A_b")
    assert_nothing_leaked(httpd, "value-1", "value-2")


def test_an_automatic_header_over_the_limit_is_left_out_and_listed(httpd, broker, client):
    room = 8190 - len("X-SSO-Attr-photo: ")
    broker.attributes = {"photo": "p" * (room + 1), "large": "q" * room}
    httpd.start("<Location /app/roomy>\nSSOHeaderLimit 16K\n</Location>")

    assert client.login().echo.sso_headers == {
        "x-sso-user": "user-1", ATTRIBUTE + "large": "q" * room,
        "x-sso-omitted": "X-SSO-Attr-photo",
    }
    line = httpd.wait_for_log("photo")
    assert "SSOHeaderLimit" in line and "SSOPassAttributes" in line and "ppp" not in line
    assert client.get("/app/roomy").echo.header(ATTRIBUTE + "photo") == "p" * (room + 1)


@pytest.mark.parametrize("line", ["SSOHeader X-Photo photo", "SSOPassAttributes photo"])
def test_a_header_asked_for_by_name_is_never_shortened(httpd, broker, backend, client, line):
    broker.attributes = {"photo": "p" * 9000}
    httpd.start(line)

    reply = client.login()

    client.cookies.clear()
    assert_failure(client, reply, 500, "header_unfit", "SSOHeaderLimit")
    assert "photo" in httpd.wait_for_log("header_unfit")
    assert backend.requests == []


def test_the_application_gets_its_own_cookies_and_no_token(httpd, broker, client):
    httpd.start()
    client.login()
    ours = client.cookie_header

    for path in ("/app/", "/public/"):
        seen = client.get(path, headers={"Cookie": f"a=1; {ours}; b=2,3"}).echo
        assert seen.header("Cookie") == "a=1; b=2,3"
        assert broker.issued[0]["access_token"] not in str(seen.headers)
        assert client.get(path).echo.header("Cookie") is None


def test_forged_headers_are_removed_on_protected_and_public_paths(httpd, client):
    httpd.start(MAPPED + """
        <Location /app/open>
            Require all granted
        </Location>
    """)

    def check(visitor, path):
        honest = visitor.raw(path, "X-Other: kept").echo
        assert visitor.raw(path, *FORGERIES, "X-Other: kept").echo.headers == honest.headers
        assert honest.header("X-Other") == "kept"

    client.login()
    check_each({
        "protected": (client, "/app/"),
        "mapped": (client, "/app/old"),
        "public": (client, "/public/"),
        "public, anonymous": (httpd.client(), "/public/"),
        "opened inside a protected path": (httpd.client(), "/app/open"),
    }, check)
    assert httpd.client().raw("/app/", *FORGERIES).is_redirect
    assert client.get("/public/").echo.sso_headers == {}


def test_forged_headers_are_gone_before_other_modules_look(httpd, client):
    httpd.start("""
        SetEnvIf X-SSO-User (.+) SEEN=$1
        RequestHeader set X-Early "expr=[%{req:X-SSO-User}]" early
        RequestHeader set X-Env "[%{SEEN}e]"
    """)

    seen = client.raw("/public/", "X-SSO-User: forged").echo

    assert seen.header("X-Early") == "[]" and "forged" not in seen.header("X-Env")


def test_a_client_cannot_remove_headers_by_naming_them_in_connection(httpd, client):
    httpd.start(MAPPED)
    expected = client.login("/app/old").echo.sso_headers

    def check(*lines):
        seen = client.raw("/app/old", *[f"Connection: {line}" for line in lines]).echo
        assert seen.sso_headers == expected
        assert seen.header("X-Old-Mail") == "user-1@example.org"

    check_each({
        "alone": "X-SSO-User",
        "in a list": "close, x-sso-attr-groups,X-Old-Mail",
        "after a semicolon": "keep-alive;X-SSO-User",
        "after a space": "keep-alive X-SSO-User\tX-Old-Mail",
        "on a second line": ("keep-alive", "X-SSO-User"),
    }, check)


@pytest.mark.parametrize("mpm", ["event", "prefork"])
def test_users_who_share_a_connection_are_not_mixed_up(httpd, broker):
    httpd.start()
    cookies = {}
    for user in ("user-1", "user-2"):
        broker.user, client = user, httpd.client()
        client.login()
        cookies[user] = client.cookie_header

    balancer = httpd.client()
    for user, cookie in list(cookies.items()) * 3:
        assert balancer.get("/app/", headers={"Cookie": cookie}).echo.user == user
        assert balancer.get("/app/").is_redirect
        balancer.cookies.clear()
