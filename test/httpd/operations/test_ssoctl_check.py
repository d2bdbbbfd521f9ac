"""ssoctl's command line, and what `ssoctl check` says of each fault."""

import email.utils
import json
import re
import time

import pytest

from broker import OpenIdBroker
from support.httpd_config import HTTPD, REPOSITORY
from support.network import free_port
from support.redis import SESSION_KEY, Redis, shared_store
from support.ssoctl import run_ssoctl, ssoctl, ssoctl_json

# Its first label is too long for a DNS query, so the resolver fails without sending one.
UNRESOLVABLE = "x" * 64 + ".invalid"


def findings(httpd, result, status):
    report = ssoctl_json(httpd, "check", status=status)
    assert report["ok"] is (status == 0)
    return [each for each in report["findings"] if each["result"] == result]


def the_problem(httpd):
    (problem,) = findings(httpd, "problem", status=1)
    return problem["detail"]


def test_help_and_the_man_page_name_the_same_commands_and_options():
    result = run_ssoctl("--help")
    assert (result.returncode, result.stderr) == (0, "")
    manual = (REPOSITORY / "docs/ssoctl.8").read_text().replace("\\-", "-")
    options = set(re.findall(r"--[a-z]+", result.stdout))
    assert options == set(re.findall(r"--[a-z]+", manual)) and "--json" in options
    for command in ["check", "sessions", "revoke"]:
        assert f"\n  {command} " in result.stdout and f".B {command}\n" in manual


def test_the_program_and_the_debian_package_have_one_version():
    version = re.search(r"\((.+?)\)", (REPOSITORY / "debian/changelog").read_text())[1]
    assert run_ssoctl("--version").stdout == f"ssoctl {version}\n"


@pytest.mark.parametrize("arguments, named", [
    ([], "command is missing"),
    (["chekc"], "chekc"),
    (["--verbose", "check"], "--verbose"),
    (["-xy", "check"], "-x"),
    (["check", "-f"], "-f"),
    (["check", "extra"], "too many"),
    (["revoke"], "user id"),
    (["revoke", ""], "user id"),
    (["sessions", ""], "user id"),
    (["revoke", "user-1", "user-2"], "too many"),
    (["revoke", "--count", "user-1"], "--count"),  # it must not pass for a dry run
])
def test_wrong_usage_names_its_cause(httpd, arguments, named):
    httpd.configure()
    output = ssoctl(httpd, *arguments, status=2)
    assert named in output and "--help" in output


def test_a_sound_installation_has_no_problem(httpd, make_broker):
    httpd.broker = make_broker(OpenIdBroker, tls=True)
    httpd.configure()
    fine = findings(httpd, "ok", status=0)
    for topic in ["read and written", "discovery", "token endpoint"]:
        assert any(topic in each["detail"] for each in fine), topic
    text = ssoctl(httpd, "check")
    assert all(each["subject"] in text and each["detail"] in text for each in fine)


def test_each_fault_on_the_way_to_a_broker_is_named_with_its_directive(httpd, make_broker, ca):
    strange = make_broker(tls=ca.server_context(ca.issue("other.test")))
    expired = make_broker(tls=ca.server_context(ca.issue(days=-1)))
    untrusted = make_broker(tls=True)
    trust, far = "SSOCAFile ${CA_FILE}\n", untrusted.directives()
    for lines, words in [
        (f"SSOBrokerURL https://{UNRESOLVABLE}/oauth", ["does not resolve", "DNS"]),
        (f"SSOBrokerURL http://127.0.0.1:{free_port()}/oauth", ["cannot connect", "URL"]),
        (untrusted.directives(), ["certificate", "SSOCAFile"]),
        (trust + strange.directives(), ["certificate", "another name"]),
        (trust + expired.directives(), ["certificate", "expired"]),
        (far + f"SSOProxy http://127.0.0.1:{free_port()}", ["connect to the proxy", "SSOProxy"]),
        (far + f"SSOProxy http://{UNRESOLVABLE}:3128", ["proxy's host name", "SSOProxy"]),
        ("SSOClientSecret wrong-secret", ["SSOClientSecret"]),
        ("SSOClientID wrong-client", ["SSOClientID"]),
    ]:
        httpd.configure(lines)
        problem = the_problem(httpd)
        assert all(word in problem for word in words), (lines, problem)


def test_an_issuer_mismatch_shows_both_names(httpd, make_broker):
    httpd.broker = make_broker(OpenIdBroker)
    httpd.broker.discovery_changes = {"issuer": httpd.broker.url + "/v2"}
    httpd.configure()
    problem = the_problem(httpd)
    assert problem.count(httpd.broker.url) == 2 and "/v2" in problem and "SSOIssuer" in problem

    assert "SSOEndpoint" in problem
    httpd.start("".join(
        f"SSOEndpoint {name} {httpd.broker.endpoint(name)}\n"
        for name in ["authorize", "token", "jwks"]
    ))
    assert httpd.client().login().echo.user == "user-1"


def test_it_says_of_the_client_only_what_the_answer_shows(httpd, broker):
    httpd.configure()
    for code, status, result, words in [
        ("invalid_grant", 403, "ok", "does not refuse this client"),
        ("access_denied", 401, "problem", "SSOClientSecret"),
        ("no_such_client", 401, "problem", "SSOClientSecret"),
        ("not_found", 404, "problem", "status 404"),
        ("invalid_request", 400, "warning", "could not tell"),
        ("no_such_code", 400, "warning", "could not tell"),
        (None, 200, "warning", "could not tell"),
    ]:
        broker.reply("token", {"error": code}, status=status)
        report = ssoctl_json(httpd, "check", status=int(result == "problem"))["findings"]
        (found,) = [each for each in report if "token endpoint" in each["detail"]]
        assert found["result"] == result and words in found["detail"], code


def test_an_openid_provider_is_told_what_it_needs(httpd, make_broker):
    httpd.broker = make_broker(OpenIdBroker, require_signed_requests=True)
    httpd.configure("SSOIssuer default\nSSOBrokerURL ${BROKER_URL}")
    assert "write SSOIssuer" in the_problem(httpd)
    httpd.configure()
    assert "SSOSignRequests On" in the_problem(httpd)


def test_a_secret_from_the_environment_must_be_in_that_of_ssoctl_too(httpd, broker):
    httpd.env["CLIENT_SECRET"] = broker.client_secret
    httpd.start("SSOClientSecret env:CLIENT_SECRET")
    assert httpd.client().login().echo.user == "user-1"
    ssoctl(httpd, "check", env=httpd.env)
    output = ssoctl(httpd, "check", status=1)
    assert "CLIENT_SECRET is not set" in output and "httpd's environment" in output


@pytest.mark.parametrize("broker_offset, result, words", [
    (0, "ok", "agrees"), (-30, "warning", "ahead of"), (600, "problem", "behind"),
])
def test_the_clock_is_compared_with_the_brokers(httpd, broker, broker_offset, result, words):
    def refuse_the_code(request):
        date = email.utils.formatdate(time.time() + broker_offset, usegmt=True)
        request.send(400, [("Date", date)], b'{"error": "invalid_grant"}')

    broker.intercept("token", refuse_the_code)
    httpd.configure()
    found = findings(httpd, result, status=int(result == "problem"))
    assert any("clock" in each["detail"] and words in each["detail"] for each in found)


def test_redis_is_checked_and_no_secret_is_shown(httpd, broker, cleanup):
    redis = cleanup.enter_context(Redis(password="test-redis-password"))
    shown = []

    def check(password, lines="", status=1):
        httpd.configure(shared_store(f"redis://:{password}@{redis.address}") + lines)
        shown.append(ssoctl(httpd, "check", status=status))
        shown.append(ssoctl(httpd, "check", "--json", status=status))
        return shown[-2]

    assert redis.address in check(redis.password, status=0)
    assert "password" in check("wrong-redis-password")
    assert "proxy" in check(redis.password, f"""
        SSOBrokerURL https://127.0.0.1:{free_port()}
        SSOProxy http://a:proxy-pw@127.0.0.1:{free_port()}
    """)
    assert "NoSuchDirective" in check(redis.password, "NoSuchDirective On")
    redis.kill()
    down = check(redis.password)
    assert re.search(f"problem: .*{redis.address}", down) and "token endpoint answers" in down
    for secret in ["redis-password", "proxy-pw", broker.client_secret, SESSION_KEY]:
        assert secret not in "".join(shown)


def test_it_sees_the_configuration_as_httpd_does(httpd, broker, make_broker):
    other = make_broker()
    other.redirect_uris.add("http://other.localhost/sso/callback")
    httpd.write("secret", broker.client_secret + "\n", mode=0o600)
    httpd.write("sites/other.conf", f"""
        <VirtualHost *:{httpd.port}>
            ServerName other.localhost
            SSOBrokerURL ${{OTHER_BROKER}}
            SSORedirectURI http://other.localhost/sso/callback
        </VirtualHost>
    """)
    httpd.configure(f"""
        Define OTHER_BROKER {other.url}
        SSOClientSecret file:secret
        Include sites/*.conf
        <IfDefine NEVER>
            SSOClientSecret wrong-secret
        </IfDefine>
    """)
    both = ssoctl(httpd, "check")
    assert broker.url in both and other.url in both and other.calls("token")
    one = ssoctl(httpd, "check", "--site", "http://other.localhost")
    assert broker.url not in one and other.url in one
    assert "third.localhost" in ssoctl(httpd, "check", "--site", "http://third.localhost", status=1)


def test_it_says_why_it_has_nothing_to_check(httpd):
    httpd.configure(sso="", site="")
    assert "SSOBrokerURL" in ssoctl(httpd, "check", status=1)
    without = re.sub(r"(?m)^(LoadModule auth_sso|SSO).*", "", httpd.config_file.read_text())
    httpd.config_file.write_text(without)
    assert "a2enmod auth_sso" in ssoctl_json(httpd, "check", status=1)["error"]
    missing = httpd.root / "missing"
    for arguments in [["--httpd", HTTPD, "-f", missing], ["--httpd", missing]]:
        result = run_ssoctl("--json", *arguments, "check")
        assert result.returncode == 1 and str(missing) in json.loads(result.stdout)["error"]
