"""How the module reaches the broker: TLS, proxy, connections and time limits."""

import contextlib
import time

import pytest

from support.daemon import Daemon
from support.network import free_port
from support.outcomes import assert_failure, assert_nothing_leaked
from support.tls import CertificateAuthority

ONE_CHILD = "StartServers 1\nServerLimit 1\nMaxRequestWorkers 16\nMinSpareThreads 1"


@pytest.fixture
def tls_broker(httpd, make_broker):
    httpd.broker = make_broker(tls=True)
    return httpd.broker


@pytest.fixture
def proxy(cleanup, scratch, tls_broker):
    port, config = free_port(), scratch / "tinyproxy.conf"
    config.write_text(
        f"Listen 127.0.0.1\nPort {port}\nLogLevel Connect\nConnectPort {tls_broker.port}\n"
        "BasicAuth proxy-user proxy-password\n"
    )
    command = ["/usr/bin/tinyproxy", "-d", "-c", config]
    return cleanup.enter_context(Daemon(command, port, scratch / "tinyproxy.log"))


@pytest.mark.parametrize("fault", ["no CA file", "another CA", "another name", "expired"])
def test_a_bad_certificate_gets_no_secret(httpd, make_broker, ca, scratch, client, fault):
    certificate = ca.issue(
        "other.test" if fault == "another name" else "127.0.0.1",
        days=-1 if fault == "expired" else 2,
    )
    broker = httpd.broker = make_broker(tls=ca.server_context(certificate))
    trust = {"no CA file": "default", "another CA": CertificateAuthority(scratch).file}
    httpd.start(f"SSOCAFile {trust.get(fault, ca.file)}")
    state = client.get("/app/").location.partition("state=")[2].partition("&")[0]

    reply = client.get(f"/sso/callback?code=code-1&state={state}")

    assert_failure(client, reply, 503, "broker_down", "SSOCAFile")
    assert broker.calls() == []


def test_a_ca_file_may_be_a_bundle_saved_on_windows(httpd, tls_broker, ca, scratch, client):
    bundle = f"# Other\n{CertificateAuthority(scratch).file.read_text()}\n{ca.file.read_text()}"
    httpd.write("bundle.pem", "\ufeff" + bundle.replace("\n", "\r\n"), mode=0o600)
    httpd.start("SSOCAFile bundle.pem")

    assert client.login().echo.user == "user-1"


def test_calls_go_through_the_outbound_proxy(httpd, tls_broker, proxy, client):
    httpd.env = {"no_proxy": "*"}
    httpd.start(f"SSOProxy http://proxy-user:proxy-password@127.0.0.1:{proxy.port}")

    assert client.login().echo.user == "user-1"
    assert f"CONNECT 127.0.0.1:{tls_broker.port}" in proxy.log.read_text()

    proxy.stop()
    other = httpd.client()
    assert_failure(other, other.login(), 503, "broker_down", "SSOProxy")
    assert_nothing_leaked(httpd, "proxy-password")


def test_a_proxy_that_refuses_is_named_in_the_log(httpd, tls_broker, proxy, client):
    httpd.start(f"SSOProxy http://proxy-user:wrong-password@127.0.0.1:{proxy.port}")

    assert_failure(client, client.login(), 503, "broker_down", "SSOProxy")
    assert tls_broker.calls("token") == []
    assert_nothing_leaked(httpd, "wrong-password")


def test_proxy_variables_in_the_environment_are_ignored(httpd, backend, client):
    httpd.env = dict.fromkeys(["http_proxy", "ALL_PROXY"], backend.url)
    httpd.start()

    assert client.login().echo.user == "user-1"
    assert [request.path for request in backend.requests] == ["/app/"]


@pytest.mark.parametrize("mpm", ["event"])
def test_logins_share_a_connection_and_outlive_its_loss(httpd, tls_broker):
    httpd.start(ONE_CHILD)
    for _ in range(3):
        assert httpd.client().login().echo.user == "user-1"

    calls = tls_broker.calls("token") + tls_broker.calls("userinfo")
    assert len(calls) == 6 and len({call.connection for call in calls}) < 3

    tls_broker.stop()
    tls_broker.start()
    assert httpd.client().login().echo.user == "user-1"


@pytest.mark.parametrize("endpoint", ["token", "userinfo"])
def test_a_silent_broker_is_given_up_on(httpd, broker, client, endpoint):
    httpd.start("SSOBrokerTimeout 500ms")
    broker.hang(endpoint)

    assert_failure(client, client.login(), 503, "broker_down", "SSOBrokerTimeout")
    assert_nothing_leaked(httpd)


def test_a_reply_that_trickles_in_is_given_up_on(httpd, broker, client):
    def trickle(request):
        request.send(200, [("Content-Length", 100_000)])
        with contextlib.suppress(OSError):
            while True:
                request.socket.sendall(b" ")
                time.sleep(0.05)

    httpd.start("SSOBrokerTimeout 500ms")
    broker.intercept("token", trickle)

    assert_failure(client, client.login(), 503, "broker_down", "SSOBrokerTimeout")
