"""A session key that others could read or replace is named."""

from support.redis import SESSION_KEY
from support.ssoctl import ssoctl

RISK = "can sign in as anyone"


def test_a_key_that_others_can_change_is_warned_of(httpd):
    httpd.start()
    assert RISK not in httpd.error_log() + ssoctl(httpd, "check")

    key = httpd.state_dir / "session.key"
    key.chmod(0o666)
    httpd.state_dir.chmod(0o777)
    httpd.graceful()
    for text in httpd.error_log(), ssoctl(httpd, "check"):
        assert f"{key} can be written by others" in text
        assert f"{httpd.state_dir} can be written by others" in text
    assert httpd.client().login().echo.user == "user-1"

    own_key = httpd.write("own.key", SESSION_KEY, mode=0o644)
    httpd.graceful("SSOSessionKey file:own.key")
    assert f"{own_key} can be read by everyone" in httpd.error_log()
