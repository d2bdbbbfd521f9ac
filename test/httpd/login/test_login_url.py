"""What /sso/login asks of which broker, and the choice among brokers."""

import html
import re

import pytest

from broker import OpenIdBroker, jose
from support.client import query_of
from support.openid import is_signed_in, protected
from support.outcomes import check_each
from support.session_end import end_session

SUBSTANTIAL = "http://eidas.europa.eu/LoA/substantial"


@pytest.fixture
def broker(make_broker):
    return make_broker(OpenIdBroker)


@pytest.fixture
def business(httpd, make_broker):
    """A second broker, named eherkenning, on a running httpd."""
    second = make_broker(OpenIdBroker, user="company-1")
    httpd.write("client.key", jose.private_pem(jose.key_for("RS256", "client")), 0o600)
    httpd.start(
        f"<SSOBroker eherkenning>\n{second.directives()}SSORedirectURI ${{URL}}/sso/business\n"
        "SSODecryptionKey file:${ROOT}/client.key\n</SSOBroker>\n"
        + protected("biz", "SSOUseBroker eherkenning", "SSOAuthorizeParam ui_locales nl",
                    "SSOMaxAuthAge 5min", "Require sso-level substantial")
        + protected("asked", "SSOAuthorizeParam acr_values idp:digid loa:substantial",
                    "SSOAuthorizeParam prompt consent", "Require sso-level substantial")
        + protected("both", "SSOUseBroker default eherkenning")
    )
    return second


def choices_in(page):
    links = re.findall(r'<a class="button" href="(.*?)">(.*?)</a>', page.text)
    return {label: html.unescape(url) for url, label in links}


def test_the_login_url_asks_what_its_target_would_ask(httpd, broker, business, client):
    def check(query, at, expected):
        location = client.get("/sso/login?" + query).location
        assert location.startswith(at.endpoint("authorize"))
        assert {name: query_of(location).get(name) for name in expected} == expected

    of_biz = {"acr_values": SUBSTANTIAL, "ui_locales": "nl", "max_age": "300"}
    check_each({
        "path": ("return_to=/app/biz", business, of_biz),
        "query and fragment": ("return_to=/app/biz%3Fa%23b", business, of_biz),
        "its broker": ("return_to=/app/biz&broker=eherkenning", business, of_biz),
        "another broker": ("return_to=/app/biz&broker=default", broker, dict.fromkeys(of_biz)),
        "open path": ("return_to=/public/", broker, dict.fromkeys(of_biz)),
        "no level twice, and the operator's prompt": (
            "return_to=/app/asked&prompt=none", broker,
            {"acr_values": "idp:digid loa:substantial", "prompt": "consent"},
        ),
    }, check)


def test_a_parameter_for_the_login_url_goes_before_that_of_the_whole_site(httpd, client):
    httpd.start(
        "SSOAuthorizeParam theme site\n"
        "<Location /sso/login>\nSSOAuthorizeParam theme login\n</Location>\n"
        + protected("own", "SSOAuthorizeParam theme own")
    )

    for path, theme in {"/app/": "login", "/app/own": "own"}.items():
        assert query_of(client.get("/sso/login?return_to=" + path).location)["theme"] == theme


def test_each_broker_of_a_choice_gets_its_own_parameters(httpd, client):
    httpd.start("".join(
        f"<SSOBroker {name}>\n${{BROKER}}\nSSORedirectURI ${{URL}}/sso/{name}\n"
        f"SSOAuthorizeParam acr_values {values}\n</SSOBroker>\n"
        for name, values in [("digid", "idp:digid loa:substantial"), ("other", "idp:other")]
    ) + protected("both", "SSOUseBroker digid other", "Require sso-level substantial"))

    choices = choices_in(client.get("/app/both", follow=True))

    assert {
        label: query_of(client.get(url).location)["acr_values"] for label, url in choices.items()
    } == {
        "Sign in with DigiD": "idp:digid loa:substantial",
        "Sign in with other": "idp:other " + SUBSTANTIAL,
    }
    assert "acr_values" not in query_of(client.get("/app/").location)


def test_a_provider_starts_a_login(httpd, broker, business):
    fields = {"iss": business.url, "login_hint": "a&b@example.org",
              "target_link_uri": httpd.url + "/app/both?a=1"}

    for method, carrier in [("GET", "params"), ("POST", "data")]:
        reply = httpd.client().request(method, "/sso/login", follow=True, **{carrier: fields})
        assert (reply.echo.user, reply.echo.path) == ("company-1", "/app/both?a=1")
        assert business.calls("authorize")[-1].params["login_hint"] == "a&b@example.org"
    for wrong in [
        {"iss": "https://other.test"}, {"broker": "default"}, {"login_hint": "x" * 257},
        {"prompt": "consent"}, *({"target_link_uri": link} for link in [
            "https://other.test/", httpd.url + ".other.test/", httpd.url + "@other.test/", "//a",
        ]),
    ]:
        assert httpd.client().get("/sso/login", params=fields | wrong).status_code == 400, wrong


def test_the_visitor_chooses_a_broker_and_that_one_speaks_for_the_path(
    httpd, broker, business, client
):
    choices = choices_in(client.get("/app/both?a=1", follow=True))
    assert list(choices) == ["Sign in with 127.0.0.1", "Sign in with eHerkenning"]
    assert broker.calls("authorize") == business.calls("authorize") == []
    assert client.login(choices["Sign in with 127.0.0.1"]).echo.user == "user-1"
    copy = {"Cookie": client.cookie_header}

    again = choices_in(client.get("/sso/login?return_to=/app/both?a=1"))
    seen = client.login(again["Sign in with eHerkenning"]).echo

    assert (seen.user, seen.path) == ("company-1", "/app/both?a=1")
    assert httpd.client().get("/sso/session", headers=copy).status_code == 401

    httpd.client().get("/sso/logout", headers={"Cookie": client.cookie_header})
    offer = client.post("/app/both", data={"a": "1"}, headers={"Origin": httpd.url}, follow=True)
    assert client.submit(offer.form).echo.user == "company-1"


def test_a_logout_from_one_broker_comes_back_and_leaves_the_other(httpd, business, client):
    client.login()
    client.login("/sso/login?broker=eherkenning")

    reply = client.get("/sso/logout?broker=eherkenning", follow=True)

    assert "signed out" in reply.text and len(business.calls("logout")) == 1
    assert is_signed_in(client) and not is_signed_in(client, "eherkenning")
    end_session(httpd, client)


def test_the_client_s_public_keys_are_published(business, client):
    [key] = client.get("/sso/client-jwks").json()["keys"]

    assert key["n"] == jose.key_for("RS256", "client")["n"] and "d" not in key
    assert client.get("/sso/client-jwks?broker=eherkenning").json() == {"keys": [key]}
    assert client.get("/sso/client-jwks?broker=default").json() == {"keys": []}
