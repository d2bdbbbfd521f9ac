"""The embedded store when it is full or damaged, and when its writers are killed."""

import http.client
import os
import random
import re
import resource

import psutil
import pytest

from support.churn import Churn
from support.embedded_store import kill_a_writer, store_file
from support.visits import approved_login, sign_in, sign_out, statuses, visit
from support.waiting import wait_until

PAGE = resource.getpagesize()
BULKY = {"photo": "x" * 20000}


def overwrite(file, make_bytes, start=0):
    with file.open("r+b") as stream:
        stream.seek(start)
        stream.write(make_bytes(file.stat().st_size - start))


# LMDB's first two pages say where everything else is.
DAMAGE = {
    "garbage": lambda file: overwrite(file, random.Random(1).randbytes),
    "garbage after the header": lambda file: overwrite(file, random.Random(1).randbytes, 2 * PAGE),
    "zeroed": lambda file: overwrite(file, bytes),
    "zeroed after the header": lambda file: overwrite(file, bytes, 2 * PAGE),
    "truncated": lambda file: os.truncate(file, 2 * PAGE),
}


def sign_in_until_refused(httpd):
    """Returns the cookies of the logins that succeeded. The one that failed must give 503."""
    cookies = []
    for _ in range(100):
        client = httpd.client()
        reply = client.login("/private/page.html")
        client.close()
        if reply.status_code != 200:
            assert reply.status_code == 503 and reply.set_cookies == []
            return cookies
        cookies.append(client.cookie_header)
    pytest.fail("the store never filled up")


def allow_present_children_to_crash(httpd):
    """LMDB cannot survive every change to a file that it has mapped. Later children must."""
    pids = "|".join(str(child.pid) for child in httpd.children())
    whole_log = httpd.error_log
    httpd.error_log = lambda: re.sub(f"child pid ({pids}) exit signal", "", whole_log())


def test_a_full_store_refuses_logins_and_keeps_its_sessions(httpd, broker):
    broker.attributes = BULKY
    httpd.start("SSOStore embedded size=200K")

    cookies = sign_in_until_refused(httpd)

    assert "raise size= in SSOStore" in httpd.wait_for_log("SSO3002")
    assert statuses(httpd, cookies) == {200}
    for cookie in cookies[:2]:
        sign_out(httpd, cookie)
    assert statuses(httpd, cookies[:2]) == {302}
    sign_in(httpd)


def test_a_file_that_cannot_grow_refuses_logins_and_keeps_its_sessions(httpd, broker):
    """A limit on file size stands in for a full disk; test/soak fills a real one."""
    def limit_files(size):
        psutil.Process(httpd.pid).rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
        httpd.graceful()

    broker.attributes = BULKY
    httpd.start()
    limit_files(64 * PAGE)

    cookies = sign_in_until_refused(httpd)

    assert statuses(httpd, cookies) == {200}
    assert re.search("SSO3002.*disk", httpd.error_log())
    limit_files(resource.RLIM_INFINITY)
    assert statuses(httpd, [*cookies, sign_in(httpd)]) == {200}


@pytest.mark.parametrize("mpm", ["event", "prefork"])
def test_children_killed_while_writing_lose_nothing_acknowledged(httpd):
    httpd.start()

    with Churn(httpd) as churn:
        for _ in range(2):
            churn.wait_for_progress()
            kill_a_writer(httpd)
        churn.wait_for_progress()

    churn.verify()
    httpd.restart()
    churn.verify()
    assert "damaged" not in httpd.error_log()


def test_a_damaged_sessions_file_is_set_aside_at_start(httpd):
    httpd.start()

    for name, damage in DAMAGE.items():
        cookie = sign_in(httpd)
        httpd.stop()
        file, seen = store_file(httpd, "sessions"), len(httpd.error_log())
        damage(file)
        httpd.start()

        assert re.search(f"SSO6004.*{file} is damaged", httpd.error_log()[seen:]), name
        assert file.with_suffix(".mdb.damaged").exists(), name
        assert visit(httpd, cookie).status == 302, name
    sign_in(httpd)


def test_damage_to_the_other_files_costs_no_session(httpd):
    httpd.start()
    cookie, ended = sign_in(httpd), sign_in(httpd)
    sign_out(httpd, ended)

    for name, damage in DAMAGE.items():
        httpd.stop()
        for file in [store_file(httpd, "activity"), *httpd.state_dir.glob("store/*-lock")]:
            damage(file)
        httpd.start()

        assert statuses(httpd, [cookie, sign_in(httpd)]) == {200}, name
        assert visit(httpd, ended).status == 302, name


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_while_running_admits_nobody_and_a_reload_repairs_it(httpd, damage):
    def status_of(*request):
        try:
            return visit(httpd, *request).status
        except (ConnectionError, http.client.HTTPException):
            return "no answer"

    httpd.start()
    cookie, ended, login = sign_in(httpd), sign_in(httpd), approved_login(httpd)
    sign_out(httpd, ended)
    allow_present_children_to_crash(httpd)

    DAMAGE[damage](store_file(httpd, "sessions"))

    assert {status_of(ended), status_of(*login)} <= {302, 503, "no answer"}
    wait_until(lambda: all(status_of(ended) == 503 for _ in range(20)), "steady refusals", 10)
    assert status_of(cookie) in (200, 503)  # it may be in a child's cache
    assert re.search("SSO3001.*damaged", httpd.error_log())
    assert visit(httpd, "", "/index.html").status == 200
    httpd.graceful()
    assert statuses(httpd, [cookie, ended]) == {302}
    sign_in(httpd)


def test_a_deleted_store_is_made_anew_at_a_reload(httpd):
    httpd.start()
    cookie = sign_in(httpd)
    assert statuses(httpd, [cookie] * 16) == {200}

    for file in httpd.state_dir.glob("store/*"):
        file.unlink()
    httpd.graceful()

    assert statuses(httpd, [cookie] * 16) == {302}
    sign_in(httpd)


def test_a_damaged_key_file_closes_the_site_until_it_is_restored(httpd, backend):
    httpd.start()
    cookie = sign_in(httpd)
    file = httpd.state_dir / "session.key"
    key = file.read_bytes()

    for content in [b"", key[:20], bytes(len(key)), random.Random(1).randbytes(len(key))]:
        file.write_bytes(content)
        seen = len(httpd.error_log())
        httpd.graceful()

        assert f"{file} is damaged" in httpd.error_log()[seen:]
        assert {visit(httpd, each, "/app/").status for each in (cookie, "")} <= {500, 503}
        assert visit(httpd, "", "/index.html").status == 200
        assert file.read_bytes() == content
    assert backend.requests == []

    file.write_bytes(key)
    httpd.graceful()
    assert visit(httpd, cookie).status == 200


def test_a_lost_key_file_signs_everyone_out(httpd):
    httpd.start()
    cookie = sign_in(httpd)

    (httpd.state_dir / "session.key").unlink()
    httpd.graceful()

    assert visit(httpd, cookie).status == 302
    sign_in(httpd)
