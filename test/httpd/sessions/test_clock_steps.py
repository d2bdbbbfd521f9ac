"""The wall clock steps while httpd runs."""

import pytest

from support.fake_clock import FakeClock
from support.redis import both_stores, store_directives
from support.visits import approved_login, sign_in, sign_out, statuses, visit


@pytest.fixture
def clock(httpd, store, cleanup):
    """That of a running httpd."""
    clock = FakeClock(httpd)
    httpd.start(store_directives(store, cleanup) + "SSOIdleTimeout 15min\nSSOMaxSession 1h")
    return clock


@both_stores
def test_steps_forward_count_towards_both_limits(httpd, clock):
    busy, idle = sign_in(httpd), sign_in(httpd)

    for minutes in range(10, 60, 10):
        clock.set(minutes=minutes)
        assert visit(httpd, busy).status == 200
    assert visit(httpd, idle).status == 302
    clock.set(minutes=61)

    assert statuses(httpd, [busy] * 8) == {302}
    sign_in(httpd)


@both_stores
def test_a_small_step_back_disturbs_nobody(httpd, clock):
    cookie, ended, login = sign_in(httpd), sign_in(httpd), approved_login(httpd)
    sign_out(httpd, ended)

    clock.set(seconds=-20)

    assert visit(httpd, cookie).status == 200
    assert visit(httpd, ended).status == 302
    assert visit(httpd, *login).status == 303


@both_stores
def test_a_large_step_back_lengthens_no_session_or_login(httpd, broker, clock):
    cookie, login = sign_in(httpd), approved_login(httpd)

    clock.set(days=-1)

    assert statuses(httpd, [cookie] * 8) == {302}
    assert "check the clocks" in httpd.wait_for_log("SSO6006")
    assert visit(httpd, *login).headers["Location"].startswith(broker.url)
    assert len(broker.calls("token")) == 1
    sign_in(httpd)


@both_stores
def test_a_session_made_under_a_fast_clock_ends_when_it_is_corrected(httpd, clock):
    clock.set(days=365)
    cookie = sign_in(httpd)

    clock.set()

    assert statuses(httpd, [cookie] * 8) == {302}
    sign_in(httpd)
