"""What a container engine or a hardened systemd unit does to httpd, with real namespaces."""

import os
import shutil
import subprocess

from support.fake_clock import FakeClock
from support.httpd_config import HTTPD, MODULE_FILE
from support.launcher import ANY_USER, AS_ANY_USER, launch_under
from support.ssoctl import ssoctl
from support.visits import sign_in, statuses, visit


def after_mounts(script):
    return ["unshare", "--mount", "sh", "-ec", script + '; exec "$@"', "sh"]


def test_any_user_on_a_read_only_root_with_a_secret_from_the_environment(httpd, broker, scratch):
    module = shutil.copy(MODULE_FILE, httpd.root)
    os.chown(scratch, ANY_USER, ANY_USER)
    os.chown(httpd.root / "error.log", ANY_USER, ANY_USER)
    httpd.env = {"SSO_SECRET": broker.client_secret}
    httpd.configure(f"SSOStateDir {scratch}/state\nSSOClientSecret env:SSO_SECRET\n"
                    f"PidFile {scratch}/httpd.pid\nDefaultRuntimeDir {scratch}")
    httpd.config_file.write_text(
        httpd.config_file.read_text().replace(str(MODULE_FILE), module)
        .replace(f"{httpd.root}/access.log", "/dev/null")
    )
    log = httpd.root / "error.log"
    launch_under(httpd, *after_mounts(
        f"mount --bind {scratch} {scratch}; mount --bind {log} {log};"
        f"mount --rbind {httpd.root} {httpd.root}; mount -o remount,bind,ro {httpd.root};"
        "mount -o remount,bind,ro /"
    ), *AS_ANY_USER)
    httpd.start()

    assert visit(httpd, sign_in(httpd)).status == 200
    assert ssoctl(httpd, "revoke", "user-1", env=httpd.env) == "Ended 1 session.\n"
    assert "SSO6004" not in httpd.error_log()


def test_httpd_without_a_boot_id_and_ssoctl_with_one_see_the_same_use(httpd):
    clock = FakeClock(httpd)
    launch_under(httpd, *after_mounts("mount -t proc -o subset=pid proc /proc"))
    httpd.start()
    cookie = sign_in(httpd)
    clock.set(minutes=14)
    assert visit(httpd, cookie).status == 200
    clock.set(minutes=20)

    ssoctl(httpd, "check", env=httpd.env)  # removes what has expired

    assert ssoctl(httpd, "sessions", "--count", env=httpd.env) == "1\n"
    assert visit(httpd, cookie).status == 200


def test_a_second_container_on_the_volume_is_refused_and_harms_nothing(httpd, make_httpd):
    httpd.start()
    cookie = sign_in(httpd)
    second = make_httpd()
    second.configure(f"SSOStateDir {httpd.state_dir}")

    result = subprocess.run(
        ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc",
         HTTPD, "-f", second.config_file, "-DFOREGROUND"],
        capture_output=True, text=True, timeout=30,
    )

    assert result.returncode != 0 and "another PID namespace" in result.stderr
    assert statuses(httpd, [cookie, sign_in(httpd)]) == {200}
