"""A server process that a test starts, and the directory in which it lives."""

import contextlib
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import psutil

from .network import is_listening
from .waiting import wait_until

IS_ROOT = os.geteuid() == 0
SERVER_USER = "www-data"  # whom servers run as when the tests run as root


@contextlib.contextmanager
def open_directory():
    """A temporary directory that the server's user can enter, which pytest's tmp_path is not."""
    with tempfile.TemporaryDirectory(prefix="sso-") as name:
        os.chmod(name, 0o755)
        yield Path(name)


class Daemon:
    """Runs `command` in the foreground, in its own process group, with its output in `log`."""

    def __init__(self, command, port, log, env=None):
        self.command = [str(word) for word in command]
        self.port = port
        self.log = Path(log)
        self.env = env or {}
        self.process = None

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def start(self, ready=None):
        """Returns once `ready()` is true, by default once the port takes connections."""
        assert not self.running, f"{self.command[0]} is already running"
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command, env=os.environ | self.env, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=output, stderr=output,
            )
        try:
            self.wait_until(ready or (lambda: is_listening(self.port)))
        except BaseException:
            self.kill()
            raise
        return self

    def wait_until(self, ready):
        wait_until(lambda: not self.running or ready(), f"{self.command[0]} to be ready", 90)
        assert self.running, f"{self.command[0]} ended:\n{self.log.read_text(errors='replace')}"

    def signal(self, number):
        self.process.send_signal(number)

    def stop(self):
        """Asks the server to end, then kills whatever is left of it."""
        if self.running:
            self.signal(signal.SIGTERM)
            with contextlib.suppress(psutil.Error, AssertionError):
                main = psutil.Process(self.process.pid)
                wait_until(lambda: has_ended(main), timeout=15)
        self.kill()

    def kill(self):
        """`kill -9` for the server and all its children."""
        if self.process is None:
            return
        children = psutil.Process(self.process.pid).children(True) if self.running else []
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.process = None
        wait_until(lambda: all(map(has_ended, children)), "the children to end")

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def has_ended(process):
    try:
        # A process is a zombie as soon as its first thread is; the others still hold its files.
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1
    except psutil.NoSuchProcess:
        return True
