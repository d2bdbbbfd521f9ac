"""Attributes under the names, and in the shapes, that an old application expects."""

import pytest

from broker import OpenIdBroker
from broker.jose import encode

LIMIT = 8190


@pytest.fixture
def broker(make_broker):
    return make_broker(OpenIdBroker)


def attribute_headers(echo):
    """The automatic headers by attribute, less those that describe the login."""
    prefix = "x-sso-attr-"
    found = {name.removeprefix(prefix): value for name, value in echo.sso_headers.items()
             if name.startswith(prefix)}
    return {name: value for name, value in found.items()
            if name not in {"iss", "sub", "sid", "auth-time"}}


def sections(lines_by_name):
    return "".join(f"<Location /app/{name}>\n{lines}\n</Location>\n"
                   for name, lines in lines_by_name.items())


def test_each_option_of_a_named_header_shapes_its_value(httpd, broker, client):
    broker.attributes = {
        "groups": ["app-read", "staff", "app-write"], "name": "Tést, Ü", "city": "Zoë",
        "odd": ["a;b", "c,d", 'say "hi"', " edge", "back\\slash"], "lines": "one\r\nTwo: 2",
        "number": 10000000123456789012, "flag": True, "none": None, "empty": [],
        "urn:oid:2.5.4.42": "Test", "address": {"town": "Delft", "codes": [26, 11]},
        "roles": [{"id": "first"}, {"id": "second"}], "https://example.org/role": {"of": "x"},
    }
    expected = {
        "groups": b"app-read,staff,app-write",
        "groups first": b"app-read",
        "groups FIRST": b"app-read",
        "groups separator=|": b"app-read|staff|app-write",
        'groups "separator=; "': b"app-read; staff; app-write",
        'groups "separator= "': b"app-read staff app-write",
        "groups filter=^app-": b"app-read,app-write",
        "groups filter=write|staff first": b"staff",
        "groups filter=^nothing": None,
        "name": '"Tést, Ü"'.encode(),
        "name first": "Tést, Ü".encode(),
        "city encoding=utf-8": "Zoë".encode(),
        "city encoding=Latin-1": b"Zo\xeb",
        "name encoding=percent": b"T%C3%A9st%2C%20%C3%9C",
        "name encoding=base64url": encode("Tést, Ü").encode(),
        "odd": b'a;b,"c,d","say \\"hi\\""," edge",back\\slash',
        "odd separator=; filter=[;,]": b'"a;b";c,d',
        "lines": b"one  Two: 2",
        "lines first": b"one  Two: 2",
        "lines encoding=percent": b"one%0D%0ATwo%3A%202",
        "number": b"10000000123456789012",
        "flag": b"true",
        "none": None,
        "empty": None,
        "absent": None,
        "GROUPS": None,
        "urn:oid:2.5.4.42": b"Test",
        "/address/town": b"Delft",
        "/address/codes": b"26,11",
        "/address/codes/1": b"11",
        "/address/absent": None,
        "/groups/2": b"app-write",
        "/groups/3": None,
        "/groups/-1": None,
        "/roles/1/id": b"second",
        "/https:~1~1example.org~1role/of": b"x",
        "address first": b'{"town":"Delft","codes":[26,11]}',
    }
    names = {arguments: f"App-{index}" for index, arguments in enumerate(expected)}
    httpd.start("\n".join(f"SSOHeader {name} {arguments}" for arguments, name in names.items()))

    echo = client.login().echo

    values = {arguments: echo.header(name, "latin-1") for arguments, name in names.items()}
    assert {key: value and value.encode("latin-1") for key, value in values.items()} == expected
    assert echo.header("Two") is None


def test_a_value_that_latin_1_cannot_hold_fails_the_request(httpd, broker, backend, client):
    broker.attributes = {"surname": "Łukasz"}
    httpd.start("SSOHeader App-Name surname encoding=latin-1")

    assert client.login().status_code == 500
    assert backend.requests == []
    line = httpd.wait_for_log("SSO5001")
    assert "surname" in line and "SSOHeader" in line
    assert "ukasz" not in httpd.error_log()


def test_named_headers_add_up_and_an_inner_line_replaces_its_namesake(httpd, client):
    httpd.start("SSOHeader App-Who name\nSSOHeader App-Mail email\n" + sections({
        "replaced": "SSOHeader app-who email",
        "added": "SSOHeader App-Group groups first",
        "dropped": "SSOHeader App-Who default",
    }))
    client.login()

    def seen(path):
        return tuple(map(client.get(path).echo.header, ["App-Who", "App-Mail", "App-Group"]))

    mail = "user-1@example.org"
    assert seen("/app/replaced") == (mail, mail, None)
    assert seen("/app/added") == ("Test User", mail, "staff")
    assert seen("/app/dropped") == (None, mail, None)
    assert seen("/app/") == ("Test User", mail, None)


def test_the_operator_chooses_which_attributes_are_passed(httpd, broker, client):
    broker.attributes = {"name": "Test User", "urn:oid:0.9": "nine", "address": {"town": "Delft"}}
    httpd.start(sections({
        "": "SSOPassAttributes None\nSSOHeader App-Name name",
        "all": "SSOPassAttributes all",
        "some": "SSOPassAttributes urn:oid:0.9 /address/town absent",
    }))

    bare = client.login().echo

    assert bare.sso_headers == {"x-sso-user": "user-1"}
    assert bare.header("App-Name") == "Test User"
    assert attribute_headers(client.get("/app/all").echo).keys() == {
        "name", "urn-oid-0-9", "address",
    }
    assert client.get("/app/some").echo.sso_headers == {
        "x-sso-user": "user-1",
        "x-sso-attr-urn-oid-0-9": "nine", "x-sso-attr-address-town": "Delft",
    }


def test_attributes_that_would_share_a_header_are_both_left_out(httpd, broker, client):
    broker.attributes = {"a.b": "dotted", "A__B": "barred", "name": "Test User"}
    httpd.start(sections({
        "one": "SSOPassAttributes a.b",
        "named": "SSOHeader App-Dotted a.b\nSSOHeader App-Barred A__B",
    }))

    echo = client.login().echo

    assert attribute_headers(echo) == {"name": "Test User"}
    assert set(echo.header("X-SSO-Omitted").lower().split(",")) == {"x-sso-attr-a-b"}
    assert "SSOHeader" in httpd.wait_for_log("a.b") and "SSO6002" in httpd.wait_for_log("A__B")
    assert attribute_headers(client.get("/app/one").echo) == {"a-b": "dotted"}
    named = client.get("/app/named").echo
    assert (named.header("App-Dotted"), named.header("App-Barred")) == ("dotted", "barred")


def test_an_automatic_header_over_the_limit_is_left_out_and_listed(httpd, broker, client):
    room = LIMIT - len("X-SSO-Attr-fits: ")
    broker.attributes = {"fits": "f" * room, "over": "é" + "o" * (room - 1)}
    httpd.start(sections({"roomy": f"SSOHeaderLimit {LIMIT + 1}"}))

    echo = client.login().echo

    assert attribute_headers(echo) == {"fits": broker.attributes["fits"]}
    assert echo.header("X-SSO-Omitted") == "X-SSO-Attr-over"
    line = httpd.wait_for_log("SSO6002")
    assert "over" in line and "SSOHeaderLimit" in line and "oooo" not in line
    roomy = client.get("/app/roomy").echo
    assert attribute_headers(roomy) == broker.attributes
    assert roomy.header("X-SSO-Omitted") is None


def test_a_header_asked_for_by_name_fails_the_request_over_the_limit(httpd, broker, client):
    room = LIMIT - len("App-Big: ")
    broker.attributes = {"exact": "f" * room, "photo": "o" * (room + 1)}
    httpd.start(sections({
        "fits": "SSOHeader App-Big exact",
        "over": "SSOHeader App-Big photo",
        "encoded": "SSOHeader App-Big exact encoding=base64url",
        "listed": "SSOPassAttributes photo",
    }))

    assert client.login("/app/fits").echo.header("App-Big") == broker.attributes["exact"]
    for path in ["/app/encoded", "/app/listed", "/app/over"]:
        assert client.get(path).status_code == 500, path
    line = httpd.wait_for_log("SSO5001")
    assert "photo" in line and "SSOHeaderLimit" in line


def test_a_user_with_2000_groups_signs_in_and_the_last_one_counts(httpd, broker, client):
    groups = [f"cn=group-{number},ou=groups,dc=example,dc=org" for number in range(2000)]
    broker.attributes = {"groups": groups}
    httpd.start(sections({
        "last": f"Require sso-attr groups {groups[-1]}\n"
                "SSOHeader App-Group groups filter=-1999, first",
        "match": "Require sso-attr-match groups ^cn=group-1999,",
        "expression": f"Require expr \"'{groups[-1]}' -in sso_attrs('groups')\"",
        "beyond": "Require sso-attr-match groups ^cn=group-2000,",
    }))

    echo = client.login("/app/last").echo

    assert echo.header("App-Group") == groups[-1]
    assert echo.header("X-SSO-Omitted") == "X-SSO-Attr-groups"
    assert len(client.cookie_header) < 500
    for name, status in [("match", 200), ("expression", 200), ("beyond", 403)]:
        assert client.get(f"/app/{name}").status_code == status, name


def test_the_user_id_comes_from_the_chosen_attribute_and_must_match(httpd, broker):
    httpd.start(r"SSOUserAttribute /person/id ^s00000000:[0-9]{9}$")

    def login(value):
        broker.attributes = {"person": {"id": value}}
        return httpd.client().login()

    assert login("s00000000:999990019").echo.user == "s00000000:999990019"
    httpd.wait_for_log('s00000000:999990019 "GET /app/', httpd.access_log)
    refused = ["s00000001:999990019", "s00000000:999990019\n", "x\ns00000000:999990019", "", None,
               ["s00000000:999990019", "s00000000:999990020"]]
    assert [login(value).status_code for value in refused] == [403] * len(refused)
    assert "SSOUserAttribute" in httpd.wait_for_log("SSO2005")
    assert "999990019" not in httpd.error_log()
