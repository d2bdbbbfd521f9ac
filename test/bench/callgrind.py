"""Reads callgrind's files, written with uncompressed names and positions."""

from collections import Counter
from pathlib import Path


class Profile:
    """Instructions by function, which is a pair of an object file and a name."""

    def __init__(self, file):
        self.own, self.calls = Counter(), Counter()  # calls: by (caller, callee), inclusive
        names, in_call = {}, False
        for line in file.read_text(errors="replace").splitlines():
            if not line[:1].isdigit():
                key, _, value = line.partition("=")
                names[key] = Path(value).name if key.endswith("ob") else value
                in_call = key == "calls"
                continue
            function, cost = (names["ob"], names["fn"]), sum(map(int, line.split()[1:2]))
            if in_call:
                self.calls[function, (names.pop("cob", names["ob"]), names["cfn"])] += cost
            else:
                self.own[function] += cost
            in_call = False

    def per_request(self, fewer, requests):
        """Leaves what each of `requests` adds to the profile `fewer`."""
        for costs, before in ((self.own, fewer.own), (self.calls, fewer.calls)):
            costs.subtract(before)
            for key in costs:
                costs[key] /= requests
        return self

    @property
    def total(self):
        return sum(self.own.values())

    def inclusive(self, library):
        """Its functions, each with all that it calls."""
        costs = Counter()
        for (_, callee), cost in self.calls.items():
            if callee[0] == library:
                costs[callee] += cost
        return costs

    def spent_in(self, name):
        """One function, with all that it calls."""
        return sum(cost for (_, callee), cost in self.calls.items() if callee[1] == name)

    def spent_under(self, library):
        """httpd's calls into a module, less the filters that the module hands a reply on to."""
        def is_httpd(function):
            return function[0] == "apache2" or function[1].startswith("apr_pool_")

        total = 0
        for (caller, callee), cost in self.calls.items():
            if callee[0] == library and is_httpd(caller):
                total += cost
            elif caller[0] == library and callee[1].startswith("ap_pass_brigade"):
                total -= cost
        return total
