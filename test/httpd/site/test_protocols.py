"""HTTP/2, WebSocket, CORS, load balancers, and the corners of HTTP/1.1."""

import socket
import subprocess

import h2.connection
import h2.events
import pytest
from wsproto import ConnectionType, WSConnection, events

from support.backend import Echo
from support.client import query_of
from support.httpd import every_mpm

OTHER_ORIGIN = "http://other.localhost"


@pytest.mark.parametrize("mpm", ["event", "worker"])  # mod_http2 refuses prefork
def test_a_login_and_split_cookies_work_over_http2(httpd, scratch):
    httpd.tls = True
    httpd.start("Protocols h2", modules=["http2"])

    def curl(*options):
        output = subprocess.run(
            ["curl", "-qsS", "--http2", "--cacert", httpd.ca.file, "--write-out", "%{http_version}",
             "--resolve", f"localhost:{httpd.port}:127.0.0.1", *options, httpd.url + "/app/page"],
            check=True, stdout=subprocess.PIPE, text=True, timeout=30,
        ).stdout
        assert output.endswith("}2"), output
        return Echo(output[:-1])

    assert curl("--location", "--cookie-jar", scratch / "jar").user == "user-1"
    session = next("=".join(line.split("\t")[-2:])
                   for line in (scratch / "jar").read_text().splitlines() if "session" in line)
    lines = ["Cookie: a=1", f"Cookie: {session}", "Cookie: b=2", "X-SSO-User: forged"]
    echo = curl(*(word for line in lines for word in ["--header", line]))
    assert (echo.user, echo.header("Cookie")) == ("user-1", "a=1; b=2")


def test_an_offer_to_upgrade_to_h2c_does_not_lose_the_session(httpd, client):
    httpd.start("Protocols h2c http/1.1", modules=["http2"])
    client.login()
    upgrade = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c",
               "HTTP2-Settings": "AAMAAABk"}

    assert client.get("/app/", headers=upgrade).echo.user == "user-1"


def websocket_exchange(httpd, cookie, origin):
    """The echo of a message, or the status with which the handshake was refused."""
    peer = WSConnection(ConnectionType.CLIENT)
    headers = [(name, value) for name, value in [("Cookie", cookie), ("Origin", origin)] if value]
    with socket.create_connection(("127.0.0.1", httpd.port), timeout=30) as connection:
        connection.sendall(peer.send(
            events.Request(f"{httpd.host}:{httpd.port}", "/app/socket", extra_headers=headers)
        ))
        while data := connection.recv(65536):
            peer.receive_data(data)
            for event in peer.events():
                if isinstance(event, events.RejectConnection):
                    return event.status_code
                if isinstance(event, events.Message):
                    return event.data
                connection.sendall(peer.send(events.TextMessage("hello")))


@every_mpm
def test_a_websocket_needs_a_session_and_the_sites_own_origin(httpd, backend, client):
    httpd.start()
    client.login()
    cookie = client.cookie_header

    assert websocket_exchange(httpd, None, httpd.url) == 401
    for origin in [OTHER_ORIGIN, "null", "http://localhost", httpd.url + ".other.test"]:
        assert websocket_exchange(httpd, cookie, origin) == 403, origin
    assert len(backend.requests) == 1
    for origin in [httpd.url, None]:
        assert websocket_exchange(httpd, cookie, origin) == "hello"
        assert backend.requests[-1].headers["X-SSO-User"] == "user-1"


def websocket_status_over_http2(httpd, cookie, origin):
    """RFC 8441."""
    peer = h2.connection.H2Connection()
    peer.initiate_connection()
    with socket.create_connection(("127.0.0.1", httpd.port), timeout=30) as connection:
        peer.send_headers(1, [
            (":method", "CONNECT"), (":protocol", "websocket"), (":scheme", "http"),
            (":authority", f"{httpd.host}:{httpd.port}"), (":path", "/app/socket"),
            ("sec-websocket-version", "13"), ("origin", origin), ("x-sso-user", "forged"),
            ("cookie", cookie),
        ])
        connection.sendall(peer.data_to_send())
        while data := connection.recv(65536):
            for event in peer.receive_data(data):
                if isinstance(event, h2.events.ResponseReceived):
                    return int(dict(event.headers)[b":status"])


@pytest.mark.parametrize("mpm", ["event"])  # mod_http2 refuses prefork
def test_a_websocket_over_http2_is_held_to_the_same_rules(httpd, backend, client):
    httpd.start("Protocols h2c http/1.1\nH2WebSockets On", modules=["http2"])
    client.login()
    cookie = client.cookie_header

    assert websocket_status_over_http2(httpd, "a=1", httpd.url) == 401
    assert websocket_status_over_http2(httpd, cookie, OTHER_ORIGIN) == 403
    assert len(backend.requests) == 1
    assert websocket_status_over_http2(httpd, cookie, httpd.url) == 200
    assert backend.requests[-1].headers["X-SSO-User"] == "user-1"


def test_a_foreign_websocket_gets_no_identity_from_an_optional_login(httpd, backend, client):
    httpd.start("<Location /app/socket>\nRequire all granted\nSSOOptionalLogin On\n</Location>")
    client.login()

    assert websocket_exchange(httpd, client.cookie_header, OTHER_ORIGIN) == "hello"
    assert "X-SSO-User" not in backend.requests[-1].headers


def test_a_preflight_gets_401_until_a_require_line_opens_it(httpd, client):
    httpd.start("""
        <Location /app/api>
            Require method OPTIONS
            Require sso-attr groups staff
        </Location>
    """)
    preflight = {"Origin": OTHER_ORIGIN, "Access-Control-Request-Method": "PUT", "Accept": "*/*"}

    closed = client.options("/app/", headers=preflight)

    assert (closed.status_code, closed.set_cookies) == (401, [])
    opened = client.options("/app/api", headers=preflight | {"X-SSO-User": "forged"}).echo
    assert (opened.method, opened.sso_headers) == ("OPTIONS", {})
    assert client.put("/app/api").status_code == 401
    client.login()
    assert client.put("/app/api").echo.user == "user-1"


def test_tls_can_end_at_a_load_balancer(httpd, make_httpd):
    balancer = make_httpd()
    balancer.tls = True
    balancer.start(sso="", site=f"ProxyPass / http://127.0.0.1:{httpd.port}/")
    httpd.start(f"SSORedirectURI {balancer.redirect_uri}")
    client = balancer.client()

    start = client.get("/app/page?a=1", headers={
        "X-Forwarded-Host": "other.localhost", "X-Forwarded-Proto": "http",
    })
    assert query_of(start.location)["redirect_uri"] == balancer.redirect_uri
    callback = client.get(client.get(start.location).location)

    assert callback.location == balancer.url + "/app/page?a=1"
    for line in start.set_cookies + callback.set_cookies:
        assert line.startswith("__Host-") and "; Secure" in line
    assert client.get(callback.location).echo.user == "user-1"


def test_trace_does_not_echo_the_identity(httpd, client):
    httpd.start("""
        TraceEnable On
        SSOPassAccessToken On
        <Location /public>
            SSOOptionalLogin On
        </Location>
    """)
    client.login()
    session_id = client.cookie_header.rpartition("=")[2]

    for path in ["/app/", "/public/", "/private/page.html"]:
        for lines in [[], ["Max-Forwards: 0"]]:
            text = client.raw(path, *lines, method="TRACE").text
            assert "X-SSO" not in text and session_id not in text, (path, lines)


@pytest.mark.parametrize("merge", ["Off", "On"])
def test_a_trailer_cannot_pose_as_the_identity(httpd, php, client, merge):
    httpd.write("htdocs/echo.php", (httpd.docroot / "private/echo.php").read_text())
    httpd.start(php.directives + f"""
        MergeTrailers {merge}
        SSOHeader App-Role role
        SetEnv proxy-sendcl 1
        ErrorDocument 404 /cgi-bin/echo
    """)
    client.login()
    body = b"2\r\nhi\r\n0\r\nX-SSO-User: forged\r\nApp-Role: forged\r\n\r\n"

    # The last three read the body before they pass the headers on.
    replies = {
        path: client.raw(path, "Transfer-Encoding: chunked", method="POST", body=body)
        for path in ["/app/", "/public/", "/private/echo.php", "/echo.php", "/absent"]
    }

    assert [path for path, reply in replies.items() if "forged" in reply.text] == []
    assert (replies["/app/"].echo.body, replies["/app/"].echo.user) == (b"hi", "user-1")
    for path in ["/private/echo.php", "/absent"]:
        assert replies[path].json()["HTTP_X_SSO_USER"] == "user-1"
    assert ("MergeTrailers On is ignored" in httpd.error_log()) == (merge == "On")


def test_connection_cannot_make_the_proxy_drop_the_identity(httpd, client):
    httpd.start("SSOHeader App-Name name")
    client.login()

    for lines in [
        ["Connection: X-SSO-User"], ["Connection: close, x-sso-user,App-Name"],
        ["Connection: keep-alive X-SSO-Attr-groups\tAPP-NAME"], ["Connection: close;X-SSO-User"],
        ["Connection: keep-alive", "Connection: X-SSO-User"],
    ]:
        echo = client.raw("/app/", *lines).echo
        assert [echo.user, echo.header("App-Name"), echo.header("X-SSO-Attr-groups")] == [
            "user-1", "Test User", "staff,readers",
        ], lines
    assert client.raw("/app/", "Connection: Hop, X-SSO-User", "Hop: 1").echo.header("Hop") is None


def test_a_name_mapped_anywhere_is_removed_everywhere_in_any_spelling(httpd, client):
    httpd.start("""
        <Directory ${DOCROOT}/elsewhere>
            <Files one>
                SSOHeader App-Role role
            </Files>
        </Directory>
        <Location /app/open>
            Require all granted
        </Location>
        <VirtualHost *:${PORT}>
            <Location /unvisited>
                SSOHeader App-Team team
            </Location>
        </VirtualHost>
        SetEnvIf App-Role . SAW_ROLE
        Header set Saw-Role yes env=SAW_ROLE
    """)
    client.login()
    names = ["App-Role", "app_role", "APP.ROLE", "AppTeam", "X_SSO_User", "x.sso.attr.new",
             "X-SSO-Omitted", "X-SSO-JWT", "X-SSO-Access-Token", "Remote_User"]

    for path in ["/app/", "/app/open", "/public/"]:
        reply = client.raw(path, *(f"{name}: forged" for name in names), "App-Roles: kept")
        assert "forged" not in reply.text and "Saw-Role" not in reply.headers, path
        assert reply.echo.header("App-Roles") == "kept"


def test_the_session_is_found_among_repeated_cookie_lines(httpd, client):
    httpd.start()
    client.login()
    ours = client.cookie_header

    for lines in [[ours, "a=1", "b=2"], ["a=1", ours, "b=2"], ["a=1", f"b=2; {ours}"]]:
        echo = httpd.client().raw("/app/", *(f"Cookie: {line}" for line in lines)).echo
        assert echo.user == "user-1", lines
        assert echo.header("Cookie").replace(",", ";") == "a=1; b=2", lines
    crowd = "list=x,y; big=" + "v" * 7800
    echo = httpd.client().raw("/app/", f"Cookie: {crowd}; {ours}").echo
    assert (echo.user, echo.header("Cookie")) == ("user-1", crowd)


def test_each_cookie_is_set_once_also_under_an_error_document_for_redirects(httpd, client):
    httpd.start("ErrorDocument 302 /index.html\nErrorDocument 303 /index.html")

    start = client.get("/app/")
    callback = client.get(client.get(start.location).location)

    for reply in [start, callback]:
        names = [line.partition("=")[0] for line in reply.set_cookies]
        assert names and len(names) == len(set(names))
    assert client.get(callback.location).echo.user == "user-1"
