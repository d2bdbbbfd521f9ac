"""A provider for both modules, and `migrate`, which translates a text."""

import json

import flask
import pytest

from broker import OpenIdBroker
from broker.authority import AUTH_METHODS
from support.ssoctl import run_ssoctl


class IntrospectingProvider(OpenIdBroker):
    PATHS = OpenIdBroker.PATHS | {"introspection": "/introspect"}

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.active_tokens = {}  # token: its claims

    def serve_introspection(self):
        self.authority.authenticate_client(self.authority.create_oauth2_request(None), AUTH_METHODS)
        claims = self.active_tokens.get(flask.request.form["token"])
        answer = {"active": False} if claims is None else claims | {"active": True}
        return flask.Response(json.dumps(answer), content_type="application/json")


@pytest.fixture
def broker(make_broker):
    return make_broker(IntrospectingProvider, tls=True)  # mod_auth_openidc insists on https


@pytest.fixture
def migrate(tmp_path):
    """The result has `returncode`, `stdout` and `stderr`, and `lines`: those that are in force."""
    def run(text, name="site.conf"):
        (tmp_path / name).write_text(text)
        result = run_ssoctl("migrate", tmp_path / name)
        lines = [line.strip() for line in result.stdout.splitlines()]
        result.lines = [line for line in lines if line and not line.startswith("#")]
        return result

    return run
