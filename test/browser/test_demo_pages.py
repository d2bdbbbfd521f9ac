"""The demo leads to the module's two pages for operators."""

from support.daemon import Daemon
from support.httpd_config import BUILD_DIR, REPOSITORY
from support.network import free_port


def test_the_start_page_leads_to_whoami_and_status(cleanup, scratch, browser):
    port, log = free_port(), scratch / "demo.log"
    demo = Daemon([REPOSITORY / "tools/demo", "--port", port], port, log,
                  {"SSO_BUILD_DIR": str(BUILD_DIR)})
    cleanup.callback(demo.stop)
    demo.start(lambda: "in a browser" in log.read_text())

    browser.get(f"http://localhost:{port}/")
    browser.click("#whoami")
    browser.sign_in("user-2")
    browser.wait_for_text("X-SSO-Attr-groups")
    assert "user-2" in browser.text

    browser.get(f"http://localhost:{port}/")
    browser.click("#status")
    browser.wait_for_text("Live sessions")
    assert "[auth_sso:warn]" not in log.read_text()
