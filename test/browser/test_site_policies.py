"""Logins, forms and logouts under a Content-Security-Policy that a proxy in front of httpd adds."""

import pytest

from broker import OpenIdBroker
from support.session_end import end_session

OWN_ONLY = "default-src 'self'; form-action 'self'"
NO_SCRIPT = "default-src 'none'; form-action 'self'"
BUTTONS = "".join(
    f'<form method="{method}" action="{action}"><button id="{name}" name="a">{name}</button></form>'
    for name, method, action in [
        ("save", "post", "/app/save"), ("search", "get", "/app/search"),
        ("post-in", "post", "/sso/login?return_to=/app/"), ("get-in", "get", "/sso/login"),
        ("post-out", "post", "/sso/logout"), ("get-out", "get", "/sso/logout"),
    ]
)


@pytest.fixture
def broker(make_broker):
    return make_broker(OpenIdBroker)


@pytest.fixture
def proxy_with(httpd, make_httpd):
    def start(policy, config=""):
        proxy = make_httpd()
        httpd.start(config, sso=f"${{BROKER}}\nSSORedirectURI {proxy.redirect_uri}")
        return proxy.start(sso="", site=f"""
            ProxyPass / http://127.0.0.1:{httpd.port}/
            Header always add Content-Security-Policy "{policy}"
        """)

    return start


def test_the_script_still_runs_where_only_the_site_s_own_files_may(broker, browser, proxy_with):
    broker.show_form = True
    broker.response_mode = "fragment"
    proxy = proxy_with(OWN_ONLY, "SSOFlow implicit")

    browser.get(proxy.url + "/app/page#part")
    browser.sign_in()

    assert browser.echo.user == "user-1"
    assert browser.current_url == proxy.url + "/app/page#part"


def test_a_posted_answer_has_a_button_where_no_script_may_run(browser, proxy_with):
    proxy = proxy_with(NO_SCRIPT, "SSOResponseMode form_post")
    browser.get(proxy.url + "/app/page")

    browser.wait_for_text("There is one step left")
    browser.click("button")

    assert browser.echo.path == "/app/page"


@pytest.mark.parametrize("policy", [OWN_ONLY, NO_SCRIPT], ids=["own-files", "no-script"])
def test_buttons_work_though_a_form_may_not_leave_the_site(
    broker, backend, browser, proxy_with, policy
):
    proxy = proxy_with(policy)
    backend.pages["/public/buttons"] = BUTTONS

    def press(name):
        browser.get(proxy.url + "/public/buttons")
        browser.click("#" + name)

    press("search")
    assert browser.echo.path == "/app/search?a="
    end_session(proxy, browser)
    press("save")
    browser.wait_for_text("Send your form again")
    for method, landing in [("post", '"/app/"'), ("get", "public page")]:
        press(method + "-out")
        browser.wait_for_text("You are signed out")
        press(method + "-in")
        browser.wait_for_text(landing)
    assert len(broker.calls("logout")) == 2
