"""Steps the wall clock of one httpd, through libfaketime."""

import datetime
from pathlib import Path

from .httpd_config import sanitizer_environment


class FakeClock:
    """Make it before `httpd.start()`. As in a real step, the monotonic clock is left alone."""

    def __init__(self, httpd):
        libraries = list(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
        assert libraries, "libfaketime is missing"
        self._httpd = httpd
        self._file = httpd.root / "clock"
        self.set()
        # Or a step makes httpd close an idle connection just as a client uses it again.
        httpd.basics += "KeepAliveTimeout 1000000\n"
        httpd.env |= {
            "LD_PRELOAD": f"{sanitizer_environment().get('LD_PRELOAD', '')} {libraries[0]}",
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_DISABLE_SHM": "1",
        }

    def set(self, **offset):
        """How far it is from the true time, as for a timedelta: `set(minutes=-5)`."""
        seconds = datetime.timedelta(**offset).total_seconds()
        self._httpd.write("clock.new", f"{seconds:+.0f}\n").replace(self._file)
