"""Over AJP all headers share one packet."""

import socketserver
import struct
import threading
import uuid

import pytest

GROUPS = [str(uuid.UUID(int=number)) for number in range(215)]


class Container(socketserver.StreamRequestHandler):
    """Answers a Forward Request with an empty 200, and keeps the packet."""

    def handle(self):
        while head := self.rfile.read(4):
            self.server.packets.append(self.rfile.read(struct.unpack(">HH", head)[1]))
            for message in [b"\x04\x00\xc8\x00\x02OK\x00\x00\x00", b"\x05\x01"]:
                self.wfile.write(b"AB" + struct.pack(">H", len(message)) + message)


@pytest.fixture
def container(cleanup):
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Container)
    server.daemon_threads, server.packets = True, []
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    cleanup.callback(server.server_close)
    cleanup.callback(server.shutdown)
    return server


def test_automatic_headers_give_way_to_the_packet_and_not_to_padding(httpd, broker, container):
    url = f"ajp://127.0.0.1:{container.server_address[1]}"
    config = f"""
        ProxyPass /app/direct {url}/
        ProxyPass /app/balanced balancer://pool/
        <Proxy balancer://pool>
            BalancerMember {url}
        </Proxy>
        <Location /app>
            AuthType SSO
            Require valid-user
        </Location>
    """
    modules = ["proxy_ajp", "proxy_balancer", "lbmethod_byrequests", "slotmem_shm"]
    httpd.start(config, site="", modules=modules)
    broker.attributes = {"groups": GROUPS, "role": "reader"}
    client = httpd.client()

    for path in ["/app/direct", "/app/balanced"]:
        assert client.login(path).status_code == 200
        packet = container.packets[-1]
        assert b"X-SSO-Omitted" in packet and b"reader" in packet
        assert GROUPS[0].encode() not in packet
    httpd.wait_for_log("X-SSO-Attr-groups is left out")
    for size in range(7000, 8000, 20):
        client.get("/app/direct", headers={"X-Padding": "x" * size})
    assert all(b"reader" in packet for packet in container.packets)

    httpd.graceful(config + "ProxyIOBufferSize 16384", site="", modules=modules)
    assert client.get("/app/direct").status_code == 200
    assert GROUPS[-1].encode() in container.packets[-1]


@pytest.mark.parametrize("count, passed", [(215, False), (120, True)])
def test_so_do_those_of_the_other_module_but_last(httpd, broker, client, container, count, passed):
    httpd.start(f"""
        SSOCompat mod_auth_openidc
        ProxyPass /app ajp://127.0.0.1:{container.server_address[1]}/
        <Location /app>
            AuthType SSO
            Require valid-user
        </Location>
    """, site="", modules=["proxy_ajp"])
    broker.attributes = {"groups": GROUPS[:count], "role": "reader"}

    assert client.login().status_code == 200
    assert b"OIDC_CLAIM_role" in container.packets[-1]
    assert (b"OIDC_CLAIM_groups\0" + struct.pack(">H", 37 * count - 1)
            in container.packets[-1]) == passed
