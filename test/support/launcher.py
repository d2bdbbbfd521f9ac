"""Starts a test's httpd under another program, as a container or a systemd unit would."""

ANY_USER = 54321  # in no passwd file
AS_ANY_USER = [
    "setpriv", f"--reuid={ANY_USER}", f"--regid={ANY_USER}", "--clear-groups", "--no-new-privs",
    "--inh-caps=-all", "--bounding-set=-all",
]


def launch_under(httpd, *program):
    """From the next start on. The program must end by executing its arguments."""
    daemon = httpd._daemon
    daemon.command = [*map(str, program), *map(str, httpd._command("-DFOREGROUND"))]
