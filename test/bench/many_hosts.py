"""Memory and descriptors with thousands of virtual hosts."""

import contextlib
import socket
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import psutil

from broker import OpenIdBroker
from support.backend import Backend
from support.daemon import open_directory
from support.httpd import Httpd
from support.network import free_port, loopback_getaddrinfo
from support.openid import ONE_CHILD
from support.redis import Redis
from support.tls import CertificateAuthority

from . import report

HOSTS = 2000
SYSTEM_BUNDLE = Path("/etc/ssl/certs/ca-certificates.crt")


@dataclass
class Footprint:
    parent_megabytes: float
    child_megabytes: float
    child_descriptors: int


def measure(httpd, hosts, logins, lines=""):
    """Starts `hosts` virtual hosts on one child, and signs in at the first `logins` of them."""
    httpd.write("bundle.pem", SYSTEM_BUNDLE.read_text() + httpd.ca.file.read_text())
    names = [f"host-{number}.localhost" for number in range(hosts)]
    httpd.start(ONE_CHILD + lines + "".join(
        f"<VirtualHost *:${{PORT}}>\nServerName {name}\n"
        f"SSORedirectURI http://{name}:${{PORT}}/sso/callback\n</VirtualHost>\n" for name in names
    ), sso="${BROKER}SSOCAFile bundle.pem")
    for name in names[:logins]:
        with httpd.client() as client:
            page = client.login(f"http://{name}:{httpd.port}/private/page.html")
            assert page.text == "private page", page.status_code
    [child] = [each for each in httpd.children() if each.num_threads() > 1]
    footprint = Footprint(
        psutil.Process(httpd.pid).memory_info().rss / 1e6, child.memory_info().rss / 1e6,
        child.num_fds(),
    )
    httpd.stop()
    return footprint


def many_hosts(_rig):
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(mock.patch.object(socket, "getaddrinfo", loopback_getaddrinfo))
        root = cleanup.enter_context(open_directory())
        ca = CertificateAuthority(root)
        broker = cleanup.enter_context(OpenIdBroker(free_port(), ca.server_context()))
        httpd = Httpd(root, ca=ca, backend=cleanup.enter_context(Backend()), broker=broker)
        cleanup.callback(httpd.stop)
        stores = {"embedded": "", "Redis": cleanup.enter_context(Redis()).directives()}
        footprints = {name: measure(httpd, HOSTS, HOSTS, lines) for name, lines in stores.items()}
    report.paragraph(f"""{HOSTS:,} virtual hosts inherit one OpenID provider over HTTPS, and an
        `SSOCAFile` with the system's bundle. One child has served a login on each of them. Memory
        is the resident set, so the child's includes what it shares with the parent.""")
    report.table(["Store", "Parent MB", "Child MB", "Child's descriptors"], [
        [name, f"{each.parent_megabytes:.0f}", f"{each.child_megabytes:.0f}",
         str(each.child_descriptors)] for name, each in footprints.items()
    ])
