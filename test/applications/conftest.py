import pytest

from support.php import PhpFpm

pytest.register_assert_rewrite("applications.journey")


@pytest.fixture
def php(cleanup, scratch):
    """With Debian's settings and extensions, which the applications need."""
    server = PhpFpm(scratch)
    sessions = scratch / "php-sessions"
    sessions.mkdir()
    sessions.chmod(0o1777)
    server.command.remove("-n")
    server.command += ["--define", f"session.save_path={sessions}"]
    return cleanup.enter_context(server)
