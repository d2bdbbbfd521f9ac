"""A small store against a large one."""

import re
import subprocess
from pathlib import Path

from support.httpd_config import BUILD_DIR

from . import report
from .load import Load, alternate, print_rounds
from .server import NO_SESSION, Server
from .variants import OURS, OURS_UNCACHED, UNPROTECTED

FILLER = BUILD_DIR / "fill-store"
ACTIVE_USERS = 1000
CROWD = 50_000  # several times what the cache holds
ROUNDS = 30  # each begins with a pass through the crowd


class FilledStore:
    """Copies of one real session, each for another user. It is in memory, where syncs are free."""

    def __init__(self, rig, sessions):
        report.progress(f"storing {sessions:,} sessions")
        self._rig, self.sessions = rig, sessions
        self._directory = rig.directory(in_memory=True)
        self._directory.chmod(0o755)
        server = self.serve(OURS)
        cookie_name, _, original = rig.cookies(server)[0].rpartition("; ")[2].partition("=")
        server.stop()
        config = subprocess.check_output([*server.command, "-t", "-DDUMP_SSO"],
                                         stderr=subprocess.DEVNULL)
        values = subprocess.check_output([FILLER, original, str(sessions)], input=config)
        self._cookies = [f"{cookie_name}={value}" for value in values.decode().split()]

    def serve(self, variant):
        settings = f"SSOStateDir {self._directory}", f"SSOStore embedded size={16 << 30}"
        return Server(self._rig, variant.but(*settings)).start()

    def load(self, variant, users):
        """Its users are spread evenly over the store."""
        server = self.serve(variant)
        server.prove_protection(self._cookies[-1], f"user-{self.sessions}", 0)
        cookies = self._cookies[::max(1, self.sessions // users)][:users]
        name = f"{variant.name}: {len(cookies):,} users of {self.sessions:,}"
        return Load(server, cookies, name=name)

    def bytes_per_session(self):
        files = self._directory.rglob("*")
        return sum(512 * file.stat().st_blocks for file in files) / self.sessions


def store(rig):
    small, large = FilledStore(rig, ACTIVE_USERS), FilledStore(rig, rig.options.sessions)
    cached = [each.load(OURS, ACTIVE_USERS) for each in (small, large)]
    crowd = large.load(OURS, CROWD)
    print_rounds(alternate(rig, [*cached, crowd], ROUNDS))
    print_rounds(alternate(rig, [small.load(OURS_UNCACHED, ACTIVE_USERS),
                                 large.load(OURS_UNCACHED, CROWD)], ROUNDS))
    report.paragraph(f"""The large store takes {large.bytes_per_session():,.0f} bytes a session,
        with 12 attributes, three tokens and the indexes.""")

    bare = Load(Server(rig, UNPROTECTED).start(), [NO_SESSION])
    bare.warm_up()
    sizes = {load.name: _child_megabytes(load.server) for load in (bare, cached[1], crowd)}
    report.paragraph("Anonymous memory of the largest child. The store's pages are shared.")
    report.table(["", "MB", "More MB"], [
        [name, f"{size:.1f}", f"{size - sizes[bare.name]:+.1f}"] for name, size in sizes.items()
    ])


def _child_megabytes(server):
    statuses = (Path(f"/proc/{child.pid}/status").read_text() for child in server.children())
    return max(int(re.search(r"RssAnon:\s*(\d+)", text)[1]) for text in statuses) * 1024 / 1e6
