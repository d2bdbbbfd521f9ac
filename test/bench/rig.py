"""What one scenario runs on: the cores, its directories, the provider and the servers."""

import contextlib
import http.client
import json
import os
import re
import tempfile
from pathlib import Path

from support.daemon import Daemon
from support.network import free_port
from support.tls import CertificateAuthority

from .server import BODY, OPEN, PUBLIC, SECURE, Server

HERE = Path(__file__).parent


class Cores(list):
    def __str__(self):
        return ",".join(str(core) for core in self)

    def run(self, command):
        return ["taskset", "--cpu-list", str(self), *map(str, command)]


def split_cores(pin):
    """The cores for the measured httpd, and those for everything else."""
    cores = sorted(os.sched_getaffinity(0))
    if pin and len(cores) > 1:
        return Cores(cores[-1:]), Cores(cores[:-1])
    return Cores(cores), Cores(cores)


class Rig:
    """Everything that it starts ends with `cleanup`, a contextlib.ExitStack."""

    def __init__(self, options, cleanup):
        self.options, self.cleanup = options, cleanup
        self.server_cores, self.other_cores = split_cores(options.pin)
        docroot = self.directory()
        for path in (PUBLIC, OPEN, SECURE):
            file = docroot / path.lstrip("/")
            file.parent.mkdir()
            file.write_text(BODY)

        ca = CertificateAuthority(self.directory())
        certificate = ca.issue()
        port, self._plain_port = free_port(), free_port()
        self.start_beside(self._plain_port, [
            "node", HERE / "provider.js", port, self._plain_port,
            certificate.file, certificate.key_file,
        ])
        self.variables = {
            "DOCROOT": docroot, "ISSUER": f"https://127.0.0.1:{port}", "CA_FILE": ca.file,
            "PLAIN_PROVIDER": f"http://127.0.0.1:{self._plain_port}",
            "MEMORY": self.directory(in_memory=True),
        }

    def directory(self, in_memory=False):
        """A new directory in which httpd's user may write."""
        parent = "/dev/shm" if in_memory else None
        name = self.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="sso-", dir=parent))
        os.chmod(name, 0o1777 if in_memory else 0o755)
        return Path(name)

    def start_beside(self, port, command):
        log = self.directory() / "output.log"
        self.cleanup.enter_context(Daemon(self.other_cores.run(command), port, log))

    def wants(self, name):
        return re.search(self.options.only, name) is not None

    def servers(self, variants, **settings):
        """Starts those that --only leaves."""
        return [Server(self, each, **settings).start() for each in variants
                if self.wants(each.name)]

    def log_in(self, server, groups=0, **limits):
        """Runs logins; browsers.js describes the limits and the result."""
        order = {"port": server.port, "path": SECURE, "groups": groups, **limits}
        control = http.client.HTTPConnection("127.0.0.1", self._plain_port)
        with contextlib.closing(control):
            control.request("POST", "/logins", json.dumps(order).encode())
            result = json.load(control.getresponse())
        if "error" in result:
            server.fail(result["error"])
        return result

    def cookies(self, server, users=1, groups=0):
        """One for each user, from real logins."""
        twin = server.variant.signs_in_through
        entrance = Server(self, twin).start() if twin else server
        cookies = self.log_in(entrance, groups, count=users)["cookies"]
        if twin:
            entrance.stop()
        if len(set(cookies)) != users:
            server.fail("two users have the same cookie")
        server.prove_protection(cookies[0], "user-1", groups)
        return cookies
