"""The recipes in conf/apis with the real git and svn, and the manual's way to get a token."""

import json
import os
import re
import subprocess

import pytest

from bearer.tokens import api, bearer
from support.apache_packages import module_from
from support.daemon import IS_ROOT, SERVER_USER
from support.httpd_config import REPOSITORY


@pytest.fixture
def run(scratch, ca):
    """Runs a command in an empty home. It must succeed, unless `fails`; returns all it printed."""
    def run_command(*command, fails=False, **env):
        result = subprocess.run(
            command, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, text=True,
            timeout=60, env={"PATH": os.environ["PATH"], "HOME": str(scratch),
                             "CURL_CA_BUNDLE": str(ca.file), **env})
        assert (result.returncode != 0) == fails, result.stdout + result.stderr
        return result.stdout + result.stderr

    return run_command


@pytest.fixture
def sign_in(httpd, provider, run):
    """Takes a user through the two commands of the manual; returns what the provider issued."""
    manual = (REPOSITORY / "docs/apis.md").read_text()
    start, finish = re.findall(r'(?ms)^(curl "\$\w+_ENDPOINT".*?[^\\])$', manual)

    def tokens(resource, scope):
        env = {"DEVICE_ENDPOINT": f"{provider.issuer}/device/auth", "SCOPE": scope,
               "TOKEN_ENDPOINT": f"{provider.issuer}/token", "AUDIENCE": resource}
        device = json.loads(run("sh", "-c", start, **env))
        provider.approve(httpd.client(), device["verification_uri_complete"], "user-1")
        return json.loads(run("sh", "-c", finish, DEVICE_CODE=device["device_code"], **env))

    return tokens


def recipe(httpd, name):
    text = (REPOSITORY / f"conf/apis/{name}.conf").read_text()
    return text.replace("https://app.example.org", httpd.url).replace("/srv/", f"{httpd.root}/")


def give_to_httpd(run, folder):
    if IS_ROOT:
        run("chown", "-R", SERVER_USER, folder)


def test_git_clone_and_push(httpd, provider, sign_in, run, scratch):
    repository = httpd.root / "git/project.git"
    run("git", "init", "--bare", "--initial-branch=main", repository)
    run("git", "-C", repository, "config", "core.logAllRefUpdates", "true")
    give_to_httpd(run, repository)
    httpd.start(recipe(httpd, "git"), sso=provider.directives())
    reader, writer = (sign_in(f"{httpd.url}/git", scope)["access_token"]
                      for scope in ("git:read", "git:write"))

    def git(*arguments, token, **options):
        helper = "credential.helper=!f() { echo username=me; echo password=$TOKEN; }; f"
        return run("git", "-c", helper, "-c", "user.name=Test", "-c", "user.email=t@example.org",
                   *arguments, TOKEN=token, **options)

    url = f"{httpd.url}/git/project.git"
    assert "Authentication failed" in git("clone", url, token=writer[:-4], fails=True)
    git("clone", url, token=reader)
    content = os.urandom(2**21)  # beyond http.postBuffer, so that git sends it in chunks
    (scratch / "project/data").write_bytes(content)
    git("-C", "project", "add", "data", token="")
    git("-C", "project", "commit", "-m", "Add data", token="")
    assert "403" in git("-C", "project", "push", "origin", "HEAD:main", token=reader, fails=True)
    for spelling in ("git-receive-pack", "git%2Dreceive-pack", "/git-receive-pack?x"):
        sneaked = httpd.client().raw(f"/git/project.git/{spelling}", "Content-Length: 0",
                                     f"Authorization: Bearer {reader}", method="POST")
        assert sneaked.status_code == 403
    git("-C", "project", "push", "origin", "HEAD:main", token=writer)

    git("clone", url, "copy", token=reader)
    assert (scratch / "copy/data").read_bytes() == content
    assert " user-1 <" in (repository / "logs/refs/heads/main").read_text()


def test_svn_checkout_and_commit(httpd, provider, sign_in, run, scratch):
    repository = httpd.directory("svn") / "project"
    run("svnadmin", "create", repository)
    give_to_httpd(run, repository)
    load = f"LoadModule dav_svn_module {module_from('libapache2-mod-svn', 'dav_svn')}\n"
    httpd.start(load + recipe(httpd, "subversion"), sso=provider.directives(), modules=["dav"])
    reader, writer = (sign_in(f"{httpd.url}/svn", scope)["access_token"]
                      for scope in ("read", "svn:write"))

    def svn(*arguments, token, **options):
        return run("svn", "--non-interactive", "--no-auth-cache", "--username=me",
                   f"--password={token}", *arguments, **options)

    url = f"{httpd.url}/svn/project"
    assert "Authentication failed" in svn("checkout", url, token="wrong", fails=True)
    svn("checkout", url, token=reader)
    (scratch / "project/notes.txt").write_text("first notes")
    run("svn", "add", "project/notes.txt")
    assert "orbidden" in svn("commit", "-m", "Add notes", "project", token=reader, fails=True)
    svn("commit", "-m", "Add notes", "project", token=writer)

    assert svn("cat", f"{url}/notes.txt", token=reader) == "first notes"
    assert run("svnlook", "author", repository) == "user-1\n"


def test_the_other_tokens_of_a_real_login_open_nothing(httpd, provider, sign_in, client):
    resource = f"{httpd.url}/opaque"
    checks = {"jwt": "check=jwt", "opaque": "check=introspect"}
    httpd.start(api("/app/api", options="check=introspect", audience=resource) + "".join(
        api(f"/app/{name}", options=check, audience="cli") for name, check in checks.items()
    ), sso=provider.directives())
    tokens = sign_in(resource, "openid read")

    assert client.get("/app/api", headers=bearer(tokens["access_token"])).echo.user == "user-1"
    for kind in ("id_token", "refresh_token"):
        for path in ("api", *checks):
            assert client.get(f"/app/{path}", headers=bearer(tokens[kind])).status_code == 401
