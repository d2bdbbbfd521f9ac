"""How httpd loads, checks and reloads the module."""

import subprocess

import psutil
import pytest

from broker import OpenIdBroker
from support.httpd import every_mpm
from support.httpd_config import MODULE_FILE


def output_of(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("name", ["mod_auth_sso.c", "auth_sso_module"])
def test_ifmodule_knows_the_module(httpd, name):
    result = httpd.configtest(f'<IfModule !{name}>\nError "not recognised"\n</IfModule>')

    assert result.returncode == 0, result.stdout


def test_the_module_exports_one_symbol_and_is_never_unloaded():
    symbols = output_of("nm", "--dynamic", "--defined-only", "--just-symbols", MODULE_FILE)

    assert symbols.split() == ["auth_sso_module"]
    assert "NODELETE" in output_of("readelf", "--dynamic", MODULE_FILE)


@pytest.mark.parametrize("script", ["exit 0", "echo secret; exit 1"], ids=["silent", "failing"])
def test_a_secret_from_a_broken_command_is_refused(httpd, script):
    command = httpd.write("secret.sh", f"#!/bin/sh\n{script}\n", mode=0o755)

    result = httpd.configtest(f"SSOClientSecret exec:{command}")

    assert result.returncode != 0 and "SSOClientSecret" in result.stdout


def test_a_configuration_test_finds_a_gap_and_changes_nothing(httpd):
    assert "SSOClientID" in httpd.configtest("SSOClientID default").stdout
    assert httpd.configtest().returncode == 0
    assert not httpd.state_dir.exists()


def test_httpd_starts_and_reloads_while_the_broker_is_down(httpd, make_broker, client):
    httpd.broker = make_broker(OpenIdBroker)
    httpd.broker.hang("discovery")

    httpd.start()
    httpd.graceful()

    assert client.get("/index.html").text == "public page"
    httpd.broker.restore()
    assert client.login().echo.user == "user-1"


@every_mpm
def test_a_reload_forgets_the_old_configuration(httpd, client):
    httpd.start("SSOHeader App-Old name\nSSOBasePath /old")
    assert client.login().echo.header("App-Old") == "Test User"

    httpd.graceful("SSOHeader App-New email")

    echo = client.get("/app/", headers={"App-Old": "the client's"}).echo
    assert echo.header("App-Old") == "the client's"
    assert echo.header("App-New") == "user-1@example.org"
    assert client.get("/old/session").status_code == 404
    parent = psutil.Process(httpd.pid)
    assert parent.num_threads() == 1
    assert {each.status for each in parent.connections()} == {"LISTEN"}
