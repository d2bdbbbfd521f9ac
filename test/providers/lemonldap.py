"""Debian's LemonLDAP::NG, with the configuration and the demonstration users that it ships."""

import json
import shutil
import subprocess
from pathlib import Path

from broker import jose
from support.daemon import Daemon
from support.httpd_config import REPOSITORY
from support.network import free_port

PACKAGES = REPOSITORY / "build/lemonldap"
SHARE, STATE = "/usr/share/lemonldap-ng", "/var/lib/lemonldap-ng"


class LemonLdap(Daemon):
    """Only its paths and its URL are changed, and OpenID Connect is turned on for one client."""

    def __init__(self, directory, httpd, client_id, secret):
        subprocess.run([Path(__file__).with_name("unpack-lemonldap")], check=True)
        port, state = free_port(), directory / "lemonldap"
        self.issuer = f"http://127.0.0.1:{port}"

        def moved(file):
            return file.read_text().replace(STATE, str(state)).replace(SHARE, f"{PACKAGES}{SHARE}")

        shutil.copytree(f"{PACKAGES}{STATE}", state)
        settings, key = state / "conf/lmConf-1.json", jose.key_for("RS256", "provider")
        settings.write_text(json.dumps(json.loads(moved(settings)) | {
            "portal": self.issuer + "/", "domain": "127.0.0.1",
            "issuerDBOpenIDConnectActivation": 1,
            "oidcServicePrivateKeySig": jose.private_pem(key),
            "oidcServicePublicKeySig": jose.public_pem(key),
            # The attributes and the algorithm are what its manager gives a new client.
            "oidcRPMetaDataExportedVars": {"httpd": {"email": "mail", "name": "cn"}},
            "oidcRPMetaDataOptions": {"httpd": {
                f"oidcRPMetaDataOptions{name}": value for name, value in {
                    "IDTokenSignAlg": "HS512", "ClientID": client_id, "ClientSecret": secret,
                    "RedirectUris": httpd.redirect_uri,
                    "PostLogoutRedirectUris": httpd.url + "/sso/logout",
                }.items()
            }},
        }))
        ini = state / "lemonldap-ng.ini"
        ini.write_text(moved(PACKAGES / "etc/lemonldap-ng/lemonldap-ng.ini"))
        super().__init__(
            ["plackup", "--listen", f"127.0.0.1:{port}", "--env", "deployment",
             f"{PACKAGES}{SHARE}/portal/htdocs/index.psgi"],
            port, directory / "lemonldap.log",
            {"PERL5LIB": f"{PACKAGES}/usr/share/perl5", "LLNG_DEFAULTCONFFILE": str(ini),
             "LLNG_DEFAULTLOGGER": "Lemonldap::NG::Common::Logger::Std"},
        )

    def sign_in(self, client):
        """Asks for /app/ and fills in the portal's forms; returns the last reply."""
        reply = client.get("/app/", follow=True)
        reply = client.submit(reply.form, user="dwho", password="dwho")
        return self.confirm(client, reply) if reply.url.startswith(self.issuer) else reply

    @staticmethod
    def confirm(client, reply):
        """Says yes on a page that asks, where the portal's script would drop the minus sign."""
        return client.submit(reply.form, confirm=dict(reply.form.fields)["confirm"].lstrip("-"))
