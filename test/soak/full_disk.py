"""The embedded store on a disk that is really full."""

import errno
import os
import subprocess

import pytest

from soak.load import report
from support.fake_clock import FakeClock
from support.visits import approved_login, sign_in, sign_out, statuses, visit
from support.waiting import wait_until


@pytest.fixture
def small_disk(scratch):
    """A tmpfs. tools/soak gives the tests a mount namespace of their own to put it in."""
    assert "SSO_SOAK_NAMESPACE" in os.environ, "run this through tools/soak"
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m,mode=755", "tmpfs", scratch], check=True)
    yield scratch
    subprocess.run(["umount", "--lazy", scratch], check=True)


def fill(disk):
    """Returns the file that takes the rest of the disk."""
    filler = disk / "filler"
    with pytest.raises(OSError) as error:
        filler.write_bytes(bytes(8 * 1024 * 1024))
    assert error.value.errno == errno.ENOSPC
    return filler


def test_a_full_disk_refuses_logins_and_keeps_sessions(httpd, broker, small_disk, capsys):
    broker.attributes = {"photo": "x" * 20000}
    httpd.start(f"SSOStateDir {small_disk}")
    leaving, *cookies = [sign_in(httpd) for _ in range(4)]
    filler = fill(small_disk)

    wait_until(lambda: visit(httpd, *approved_login(httpd)).status == 503, "a refused login")
    assert "disk" in httpd.wait_for_log("SSO3002")
    assert statuses(httpd, cookies) == {200}
    sign_out(httpd, leaving)
    assert visit(httpd, leaving).status == 302
    httpd.restart()
    assert statuses(httpd, cookies) == {200}

    filler.unlink()
    assert statuses(httpd, [*cookies, sign_in(httpd)]) == {200}
    assert "damaged" not in httpd.error_log()
    report(capsys, "full disk: login 503, logout done, sessions kept, also over a restart")


def test_attempts_on_a_full_disk_leave_room_for_use_and_logouts(httpd, broker, small_disk):
    clock = FakeClock(httpd)
    broker.attributes = {"photo": "x" * 20000}
    httpd.start(f"SSOStateDir {small_disk}")
    cookies = [sign_in(httpd) for _ in range(20)]
    fill(small_disk)

    attempts = [visit(httpd, *approved_login(httpd)).status for _ in range(80)]

    assert attempts[-1] == 503
    for minutes in 10, 20, 30:
        clock.set(minutes=minutes)
        assert statuses(httpd, cookies) == {200}
    for cookie in cookies:
        sign_out(httpd, cookie)
    assert statuses(httpd, cookies) == {302}


@pytest.mark.parametrize("key", ["", "SSOSessionKey test-session-key-of-32-characters-or-more"])
def test_a_first_start_on_a_full_disk_admits_nobody(httpd, small_disk, key):
    filler = fill(small_disk)

    httpd.start(f"SSOStateDir {small_disk}\n{key}")

    assert "No space left" in httpd.wait_for_log("SSO6004")
    assert httpd.client().login().status_code in (500, 503)
    assert visit(httpd, "", "/index.html").status == 200
    filler.unlink()
    httpd.graceful()
    sign_in(httpd)
