"""Where a logout ends, and what SSOLogout leaves out."""

from support.client import query_of
from support.fake_clock import FakeClock
from support.openid import is_signed_in, signed_in_client

FROM_PROVIDER = {"Sec-Fetch-Site": "cross-site"}


def log_out(client, **query):
    location = client.get("/sso/logout", params=query).location
    return client.get(location, follow=True, headers=FROM_PROVIDER)


def test_return_to_is_carried_across_the_provider_whatever_becomes_of_state(httpd, broker):
    httpd.start("SSOLogout return=/public/default")

    for broker.logout_return_changes in [{}, {"state": None}, {"state": "changed"}]:
        for path in ["/public/bye?a=1&b=%20", "/public/?q=" + "x" * 3000]:
            assert log_out(signed_in_client(httpd), return_to=path).echo.path == path
        assert log_out(signed_in_client(httpd)).echo.path == "/public/default"
    assert all(0 < len(call.params["state"]) < 512 for call in broker.calls("logout"))

    broker.logout_return_changes = {}
    at_provider = signed_in_client(httpd).get("/sso/logout?return_to=/public/bye").location
    assert httpd.client().get(at_provider, follow=True).echo.path == "/public/bye"  # no cookie


def test_what_is_left_of_one_logout_does_not_stop_the_next(httpd, client):
    httpd.start()
    client.login()
    state = query_of(client.get("/sso/logout?return_to=/public/").location)["state"]

    for query in [{}, {"state": state}]:
        client.login()
        client.get("/sso/logout", params=query)
        assert not is_signed_in(client)


def test_a_logout_can_leave_out_revocation_or_the_provider(httpd, broker):
    httpd.start("SSOLogout revoke=off")
    assert "signed out" in log_out(signed_in_client(httpd)).text
    assert (len(broker.calls("logout")), broker.calls("revocation")) == (1, [])

    httpd.graceful("SSOLogout provider=off return=/public/bye")
    client = signed_in_client(httpd)
    assert client.get("/sso/logout").location == httpd.url + "/public/bye"
    assert broker.calls("revocation") and not is_signed_in(client)


def test_a_provider_s_logout_that_matches_no_session_is_logged(httpd, broker, client):
    signed_in_client(httpd.start())

    def lines_after(sid):
        client.post("/sso/backchannel-logout", data={"logout_token": broker.logout_token(sid=sid)})
        return httpd.error_log().count("SSO6009")

    assert [lines_after(broker.logins[0].sid), lines_after("unknown-sid")] == [0, 1]
    client.get("/sso/frontchannel-logout", params={"iss": broker.url, "sid": "unknown-sid"})
    assert httpd.error_log().count("SSO6009") == 2 and "unknown-sid" not in httpd.error_log()


def test_a_logout_after_idling_still_visits_the_provider(httpd, broker):
    clock = FakeClock(httpd)
    client = signed_in_client(httpd.start())
    clock.set(minutes=16)

    assert log_out(client, return_to="/public/bye").echo.path == "/public/bye"
    assert client.get("/sso/logout").status_code == 200
    assert [call.params["client_id"] for call in broker.calls("logout")] == ["intranet"]
