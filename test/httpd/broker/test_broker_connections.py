"""Connections that the broker closes, requests that go out once, and what TLS they need."""

import contextlib
import select
import socket
import ssl
import threading

import pytest

from broker.server import Server
from support.outcomes import assert_failure
from support.redis import Redis, shared_store
from support.tls import CertificateAuthority

ONE_CHILD = "StartServers 1\nServerLimit 1\nMaxRequestWorkers 16\nMinSpareThreads 1\n"
ONLY_TLS_1_3 = """
openssl_conf = init
[init]
ssl_conf = ssl
[ssl]
system_default = policy
[policy]
MinProtocol = TLSv1.3
"""


@pytest.fixture
def mpm():
    return "event"


class Proxy(Server):
    """Takes CONNECT, over TLS if it has a context."""

    def __init__(self, tls=None):
        super().__init__(0, tls)
        self.requests = []

    def handle(self, request):
        self.requests.append(request)
        if request.method != "CONNECT":
            return request.send(502)
        with socket.create_connection(("127.0.0.1", int(request.target.split(":")[1]))) as server:
            request.socket.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            other_end = {server: request.socket, request.socket: server}
            while True:
                for end in select.select(list(other_end), [], [])[0]:
                    if not (data := end.recv(65536)):
                        raise EOFError
                    other_end[end].sendall(data)


def test_a_broker_that_closes_idle_connections_fails_no_login(httpd, make_broker):
    broker = httpd.broker = make_broker(tls=True)
    httpd.start(ONE_CHILD)
    signed_in, closed = threading.Semaphore(0), threading.Semaphore(0)

    def answer_and_close_later(request):
        broker.answer(request)
        signed_in.acquire(timeout=30)
        request.socket.setblocking(False)
        with contextlib.suppress(OSError):
            request.socket.unwrap()  # sends close_notify, as httpd does after KeepAliveTimeout
        request.hang_up()
        closed.release()

    broker.intercept("userinfo", answer_and_close_later)
    for _ in range(15):
        assert httpd.client().login().echo.user == "user-1"
        signed_in.release()
        assert closed.acquire(timeout=30)

    assert len(broker.calls("token")) == 15


@pytest.mark.parametrize("tls", [None, True])
def test_a_code_goes_out_once_when_its_reply_is_lost(httpd, make_broker, client, tls):
    broker = httpd.broker = make_broker(tls=tls)
    httpd.start(ONE_CHILD)
    assert httpd.client().login().echo.user == "user-1"  # leaves a connection to use again
    broker.reply_raw("token", b"", times=1)

    assert_failure(client, client.login(), 503, "broker_down", "the token endpoint")
    assert len(broker.calls("token")) == 2

    broker.reply_raw("userinfo", b"", times=1)  # a GET does no harm twice
    assert httpd.client().login().echo.user == "user-1"


def test_an_https_proxy_may_have_a_private_authority(httpd, make_broker, ca, scratch, cleanup):
    httpd.broker = make_broker(tls=True)
    proxy_ca = CertificateAuthority(scratch)
    proxy = cleanup.enter_context(Proxy(proxy_ca.server_context()))
    line = f"SSOProxy https://127.0.0.1:{proxy.port}\n"
    httpd.start(line)
    client = httpd.client()
    assert_failure(client, client.login(), 503, "broker_down", "SSOCAFile")
    assert proxy.requests == []

    httpd.write("both.pem", ca.file.read_text() + proxy_ca.file.read_text())
    httpd.graceful(line + "SSOCAFile both.pem")
    assert httpd.client().login().echo.user == "user-1"
    assert {request.method for request in proxy.requests} == {"CONNECT"}


def test_plain_http_to_loopback_never_passes_the_proxy(httpd, client, cleanup):
    proxy = cleanup.enter_context(Proxy())
    httpd.start(f"SSOProxy http://127.0.0.1:{proxy.port}")

    assert client.login().echo.user == "user-1"
    assert proxy.requests == []


def test_the_systems_lowest_tls_version_is_not_lowered(httpd, make_broker, ca, cleanup):
    context = ca.server_context()
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    httpd.broker = make_broker(tls=context)
    redis = cleanup.enter_context(Redis("tls-protocols TLSv1.2", certificate=ca.issue()))
    store = shared_store(f"rediss://127.0.0.1:{redis.tls_port} ca={ca.file}")
    httpd.start(store)
    assert httpd.client().login().echo.user == "user-1"

    httpd.env = {"OPENSSL_CONF": str(httpd.write("openssl.cnf", ONLY_TLS_1_3))}
    for config, cause, advice in [(store, "store_down", "TLS"), ("", "broker_down", "SSL")]:
        httpd.restart(config)
        client = httpd.client()
        assert_failure(client, client.login(), 503, cause, advice)
    assert len(httpd.broker.calls("token")) == 1
