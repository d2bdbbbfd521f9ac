"""An application that knows only Basic authentication: a CGI script behind a second httpd."""

import base64
import hashlib
import re

from applications.installation import Installation
from applications.journey import Application, check_journey

SCRIPT = """#!/bin/sh
printf 'Content-Type: text/html\\n\\n<!doctype html><a id="logout" href="logout">Log out</a>'
echo '<form method="post"><input name="note"><button id="save">Save</button></form>'
echo "$REMOTE_USER $(cat)" >>../notes/all
"""
SERVER = """
ScriptAlias /archive/ ${ROOT}/cgi-bin/archive/
<Location />
    AuthType Basic
    AuthName archive
    AuthUserFile ${ROOT}/passwords
    Require valid-user
</Location>
"""


class Archive(Application):
    start_path = form_path = "/archive/"
    text_field, save_button, logout_link = "[name=note]", "#save", "#logout"
    notes = None

    def author_of(self, word):
        found = re.search(rf"(\w+) note={word}", self.notes.read_text())
        return found and found[1]


def test_two_people_write_and_a_third_has_no_account(httpd, make_httpd, browser, scratch):
    installation, server = Installation("basic", scratch), make_httpd()
    password = installation.settings[0]
    installation.write("etc/apache2/archive-password.conf", password)
    digest = base64.b64encode(hashlib.sha1(password.split()[-1].encode()).digest()).decode()
    server.write("passwords", f"alice:{{SHA}}{digest}\nbob:{{SHA}}{digest}\n")
    server.write("cgi-bin/archive", SCRIPT, mode=0o755)
    archive = Archive(httpd, browser)
    archive.notes = server.directory("notes") / "all"
    server.start(SERVER, sso="", site="", modules=["auth_basic", "authn_file"])
    archive.start(installation.recipe.replace(":8080", f":{server.port}"), modules=["auth_basic"])

    check_journey(archive)

    httpd.broker.attributes["email"] = "carol@example.org"
    client = httpd.client()
    client.login("/archive/")
    refusal = client.get("/archive/", auth=("alice", password.split()[-1]))
    assert refusal.status_code == 401 and "WWW-Authenticate" not in refusal.headers
    assert 'carol "GET /archive/' in server.wait_for_log("carol", server.access_log)
