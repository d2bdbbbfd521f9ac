"""What logins cost, and what they do to those who are signed in."""

import statistics
from concurrent.futures import ThreadPoolExecutor

from . import report
from .load import Load, Round, alternate, print_rounds
from .server import OPEN, Server
from .variants import (
    OURS, OURS_UNCACHED, PEER_DEFAULT, PEER_FILES, PEER_LEAN, PEER_SHM, peer_room_for,
)

BURST_RATE = 100


class Logins:
    """Like a Load, but of complete logins."""

    is_slow = True

    def __init__(self, server, groups=0):
        self.server, self.name, self._groups = server, server.variant.name, groups

    def warm_up(self):
        self.server.rig.cookies(self.server, groups=self._groups)
        self.run(1)

    def catch_up(self):
        """Nothing falls due between its turns."""

    def run(self, seconds):
        before = self.server.cpu_seconds()
        result = self.server.rig.log_in(self.server, self._groups, seconds=seconds)
        cpu = self.server.cpu_seconds() - before
        count, elapsed = result["logins"], result["seconds"]
        return Round(count / elapsed, 1e6 * cpu / count, cpu / elapsed)


class DuringBurst(Load):
    """A Load with logins going on from before its start until after its end."""

    def __init__(self, *arguments, **settings):
        super().__init__(*arguments, **settings)
        self.login_rates, self.is_slow = [], True

    def warm_up(self):
        super().run(1)

    def run(self, seconds):
        with ThreadPoolExecutor() as pool:
            server = self.server
            burst = pool.submit(server.rig.log_in, server, seconds=seconds + 0.15, rate=BURST_RATE)
            measured = super().run(seconds)
        self.login_rates.append(burst.result()["logins"] / burst.result()["seconds"])
        return measured


def logins(rig):
    report.paragraph("""Eight browsers each make the first visit, the callback and the request for
        the page. httpd gets the tokens (ES256) and the user info over TLS. Where httpd is not
        fully busy, the provider, the browsers or the disk's syncs set the rate.""")
    servers = rig.servers([
        OURS, PEER_DEFAULT, PEER_SHM, PEER_FILES.but(name="mod_auth_openidc, tuned, files"),
    ])
    rounds = alternate(rig, [Logins(server) for server in servers])
    report.table(["", "Logins/s", "CPU µs", "httpd busy"], [[
        load.name,
        report.median((each.rate for each in own), ",.0f"),
        report.median((each.cpu for each in own), ",.0f"),
        report.median((each.busy for each in own), ".0%"),
    ] for load, own in rounds.items()])
    report.settings(server.variant for server in servers)


def burst(rig):
    report.paragraph(f"""{BURST_RATE} logins a second are offered to the same httpd, and their CPU
        time is included.""")
    for server in rig.servers([OURS, PEER_LEAN.but(peer_room_for(3000))]):
        cookies, name = rig.cookies(server), server.variant.name
        during = [DuringBurst(server, cookies, name=f"{name}: public path", path=OPEN),
                  DuringBurst(server, cookies, name=f"{name}: signed in")]
        calm = Load(server, cookies, name=f"{name}: signed in, no burst")
        print_rounds(alternate(rig, [*during, calm]))
        rates = [rate for load in during for rate in load.login_rates]
        report.paragraph(f"Logins a second: {report.median(rates, '.0f')}.")
        report.settings([server.variant])


def linearity(rig):
    report.paragraph("""httpd's CPU µs with mod_auth_sso. `SSOHeaderLimit` is raised, so that every
        group is passed. With `SSOCacheSize 0`, each request is like a user's first in a process.
        Cost is linear if a further group costs no more in the last column than in the one
        before.""")
    cached, uncached = (Server(rig, variant.but("SSOHeaderLimit 131072")).start()
                        for variant in (OURS, OURS_UNCACHED))
    sizes = (0, 300, 3000)
    kinds = {
        "cached request": [Load(cached, rig.cookies(cached, groups=size)) for size in sizes],
        "first request": [Load(uncached, rig.cookies(uncached, groups=size)) for size in sizes],
        "login": [Logins(cached, size) for size in sizes],
    }
    rows = []
    for kind, loads in kinds.items():
        costs = [[each.cpu for each in own] for own in alternate(rig, loads).values()]
        none, some, many = map(statistics.median, costs)
        rows.append([kind, *(report.median(own, ",.1f") for own in costs),
                     f"{1000 * (some - none) / 300:.1f}", f"{1000 * (many - some) / 2700:.1f}"])
    report.table(["", "No groups", "300", "3,000", "ns a group, to 300", "to 3,000"], rows)
