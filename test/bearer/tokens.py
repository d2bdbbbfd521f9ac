"""The local broker as an issuer of access tokens, and ways to send them."""

import hashlib
import re
import secrets
import time

import flask

from broker import OpenIdBroker, jose
from broker.base import altered

AUDIENCE = "https://api.example.org"


class TokenBroker(OpenIdBroker):
    PATHS = OpenIdBroker.PATHS | {"introspection": "/introspect"}

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.algorithm = "ES256"
        self.discovery_changes = {"introspection_endpoint": self.endpoint("introspection")}
        self.active = {}  # opaque token: its claims

    def jwt(self, **changes):
        """A token of RFC 9068 for `api-user`; `aud=None` drops aud."""
        return self.sign(self._token_claims(changes), {"typ": "at+jwt"})

    def opaque(self, **changes):
        token = secrets.token_urlsafe(24)
        self.active[token] = self._token_claims(changes)
        return token

    def serve_introspection(self):
        claims = self.active.get(flask.request.form["token"])
        return {"active": claims is not None} | (claims or {})

    def _token_claims(self, changes):
        now = int(time.time())
        return altered({
            "iss": self.issuer, "aud": AUDIENCE, "sub": "api-user", "iat": now, "exp": now + 600,
            "jti": secrets.token_urlsafe(8), "client_id": "cli", "scope": "read",
        }, changes)


def api(path, *lines, mode="Only", options="", audience=AUDIENCE):
    """A <Location> that takes tokens. Below /app it needs no Require line of its own."""
    return "\n".join([f"<Location {path}>", f"SSOBearer {mode} audience={audience} {options}",
                      *lines, "</Location>", ""])


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def dpop(token, key, url):
    """The headers of a GET, with a fresh proof."""
    header = {"typ": "dpop+jwt", "alg": "ES256", "jwk": key.export_public(as_dict=True)}
    claims = {"jti": secrets.token_urlsafe(12), "htm": "GET", "htu": url, "iat": int(time.time()),
              "ath": jose.encode(hashlib.sha256(token.encode()).digest())}
    return {"Authorization": f"DPoP {token}", "DPoP": jose.sign(header, claims, key, "ES256")}


def challenges(reply):
    """The parameters of each WWW-Authenticate line, by its scheme."""
    lines = reply.raw.headers.getlist("WWW-Authenticate")
    found = {line.split()[0]: dict(re.findall(r'(\w+)="([^"]*)"', line)) for line in lines}
    assert len(found) == len(lines), lines
    return found


def refusal(reply, scheme="Bearer"):
    """The status and the error code."""
    return reply.status_code, challenges(reply)[scheme].get("error")
