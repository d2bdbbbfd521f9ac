"""The start-up log and `ssoctl check` name the sections that do not do what they seem to."""

import re

from support.httpd_config import REPOSITORY
from support.outcomes import check_each
from support.ssoctl import ssoctl

# As in Debian's apache2.conf.
SERVER_RULES = r"""
<Directory />
    Require all denied
</Directory>
<Directory ${DOCROOT}>
    Require all granted
</Directory>
"""
HT_FILES = '<FilesMatch "^\\.ht">\nRequire all denied\n</FilesMatch>\n'
SSO = "AuthType SSO\nRequire valid-user"
LOCAL = "Require ip 127.0.0.1"
REPLACES, OPEN, NO_TYPE = "replaces the access rules", "nobody has to sign in", "has no AuthType"


def section(name, *lines):
    return "\n".join([f"<{name}>", *lines, f"</{name.split()[0]}>\n"])


ROOT = section("Location /", SSO)
CASES = {
    "files": (HT_FILES + ROOT, "<Location />", REPLACES + " of <FilesMatch"),
    "merged": (HT_FILES + section("Location /", SSO, "AuthMerging And"),),
    "meant": (HT_FILES + section("Location /", SSO, "AuthMerging Off"),),
    "nothing to lose": (ROOT,),
    "folder": (section("Directory ${DOCROOT}/a/b", LOCAL) + section("Location /a", SSO),
               "<Location /a>", REPLACES + " of <Directory"),
    "other folder": (section("Directory ${DOCROOT}/b", LOCAL) + section("Location /a", SSO),),
    "alias": ("Alias /a /srv/a\n" + section("Location /a", SSO), "<Location /a>",
              REPLACES + " of <Directory />"),
    "htaccess": (section("Directory ${DOCROOT}", "AllowOverride All") + ROOT, "<Location />",
                 REPLACES + " of .htaccess"),
    "earlier location": (section("Location /status", LOCAL) + ROOT, "<Location />",
                         REPLACES + " of <Location /status>"),
    "later location": (ROOT + section("Location /status", LOCAL),),
    "inherited type": (HT_FILES + section("Location /", SSO, "AuthMerging And")
                       + section("LocationMatch ^/a/.*x", "Require sso-attr a b"),
                       "<LocationMatch", REPLACES),
    "proxied": (HT_FILES + "ProxyPass / ${BACKEND}/\n" + ROOT,),
    "proxy rule": ("ProxyPass / ${BACKEND}/\n" + section("Proxy *", LOCAL) + ROOT, "<Location />",
                   REPLACES + " of <Proxy *>"),
    "directory": (HT_FILES + section("Directory /srv/a", SSO),),
    "in a host": (HT_FILES + section("VirtualHost *:1", ROOT), "<Location />", REPLACES),
    "no rule": (section("Location /a", "AuthType SSO"), "<Location /a>", OPEN),
    "open rule": (section("Location /a", SSO, "Require all granted"), "<Location /a>", OPEN),
    "address": (section("Location /a", "AuthType SSO", LOCAL), "<Location /a>", OPEN),
    "rule further in": (section("Location /", "AuthType SSO")
                        + section("Location /a", "Require valid-user"),),
    "optional": (section("Location /a", "AuthType SSO", "SSOOptionalLogin On"),),
    "no type": (section("Location /a", SSO) + section("Location /b", "Require valid-user"),
                "<Location /b>", NO_TYPE),
}


def test_ssoctl_check_names_each_doubtful_section_and_no_other(httpd):
    httpd.start()

    def check(config, name=None, problem=None):
        httpd.configure(SERVER_RULES + config, site="")
        warnings = re.findall(r"warning: (<.*)", ssoctl(httpd, "check"))
        assert len(warnings) == (1 if name else 0), warnings
        assert not name or (warnings[0].startswith(name) and problem in warnings[0]), warnings

    check_each(CASES, check)


def test_the_start_up_log_warns_of_what_a_signed_in_user_can_then_download(httpd, client):
    httpd.write("htdocs/.htpasswd", "hashes")
    httpd.start(SERVER_RULES + HT_FILES + ROOT, site="")

    assert client.login("/.htpasswd").text == "hashes"
    assert f"<Location /> at {httpd.config_file}:" in httpd.wait_for_log("AuthMerging And")


def test_the_readmes_example_keeps_the_servers_own_rules(httpd, client):
    example = re.search(r"(?s)<Location />.*?</Location>", (REPOSITORY / "README.md").read_text())
    httpd.write("htdocs/.htpasswd", "hashes")
    httpd.start(SERVER_RULES + HT_FILES + example[0], site="")

    assert client.login("/index.html").text == "public page"
    assert client.get("/.htpasswd").status_code == 403
    assert httpd.client().get("/index.html").is_redirect
    assert "AuthMerging" not in httpd.error_log()


def test_every_published_location_that_requires_a_user_says_how_it_merges():
    files = [REPOSITORY / "README.md", *(REPOSITORY / "docs").glob("*.md"),
             *(REPOSITORY / "conf").rglob("*.conf"), REPOSITORY / "debian/README.Debian",
             REPOSITORY / "tools/demo.d/httpd.conf"]
    sections = [
        (file.name, found[0]) for file in files
        for found in re.finditer(r"(?ms)^[# ]*<Location.*?</Location", file.read_text())
        if re.search(r"Require (valid-user|sso-|expr.*sso_)", found[0])
    ]

    assert sections
    assert [each for each in sections if "AuthMerging" not in each[1]] == []
