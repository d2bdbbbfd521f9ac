"""The client's own keys: the files that they come in, what they sign, and what is published."""

import base64
import hashlib
import json
import subprocess

import pytest
from jwcrypto import jwk

from broker import OpenIdBroker, jose
from support.client import query_of
from support.openid import assert_login_fails, signed_in_client
from support.ssoctl import ssoctl, ssoctl_json

PASSWORD = "pass-wörd"


def openssl(*arguments, given=None):
    command = ["openssl", *map(str, arguments)]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def pkcs12(certificate, ca, password, *options):
    return openssl("pkcs12", "-export", "-in", certificate.file, "-inkey", certificate.key_file,
                   "-certfile", ca.file, "-passout", f"pass:{password}", *options)


def der_of(file):
    return openssl("x509", "-in", file, "-outform", "DER")


def published(httpd, lines):
    httpd.configure(lines)
    return json.loads(ssoctl(httpd, "client-keys"))["keys"]


@pytest.fixture
def key(broker):
    """A key that the broker knows, and the only proof that it takes."""
    key = jose.key_for("RS256", "client")
    broker.auth_methods, broker.client_public_key = ["private_key_jwt"], jose.public_pem(key)
    return key


def test_an_assertion_for_the_token_endpoint_names_its_certificate(httpd, broker, ca):
    certificate = ca.issue("intranet.test")
    broker.auth_methods, broker.par = ["private_key_jwt"], "required"
    broker.client_public_key = openssl("pkey", "-in", certificate.key_file, "-pubout").decode()
    broker.assertion_audiences = [broker.endpoint("token")]
    httpd.start(f"SSOClientKey {certificate.key_file}")
    assert_login_fails(httpd, 502, "SSOClientKey")

    bundle = httpd.write("client.p12", pkcs12(certificate, ca, ""))
    for lines in [
        f"SSOClientKey {certificate.key_file} aud=token\nSSOClientCertificate {certificate.file}",
        f"SSOClientKey {bundle} aud=token",
    ]:
        httpd.restart(lines)
        signed_in_client(httpd)
        header, _ = jose.read(broker.calls("token")[-1].params["client_assertion"])
        der = der_of(certificate.file)
        assert header == {
            "alg": "ES256", "typ": "JWT", "x5t": jose.encode(hashlib.sha1(der).digest()),
            "x5t#S256": jose.encode(hashlib.sha256(der).digest()),
        }


def test_the_set_has_each_signing_key_and_the_newest_for_encryption(httpd, broker, key, ca):
    certificate, edwards = ca.issue("intranet.test"), jose.key_for("EdDSA", "client")
    new, old = jose.key_for("RS256", "new"), jose.key_for("RS256", "old")
    for name, each in {"a": key, "c": edwards, "new": new, "old": old}.items():
        httpd.write(name, jose.private_pem(each))
    httpd.write("b", ca.file.read_text() + certificate.key_file.read_text()
                + certificate.file.read_text())
    keys = published(httpd, "SSOClientKey a alg=PS256 b kid=next c\nSSODecryptionKey new old")

    assert [(each["kid"], each["use"], each.get("alg")) for each in keys] == [
        (key.thumbprint(), "sig", "PS256"), ("next", "sig", "ES256"),
        (edwards.thumbprint(), "sig", "EdDSA"), (new.thumbprint(), "enc", None),
    ]
    assert [*map(base64.b64decode, keys[1]["x5c"])] == [der_of(certificate.file), der_of(ca.file)]
    assert not any(jwk.JWK(**each).has_private for each in keys)
    httpd.start()
    assert httpd.client().get("/sso/client-jwks").json() == {"keys": keys}
    signed_in_client(httpd)
    header, _ = jose.read(broker.calls("token")[0].params["client_assertion"])
    assert header["kid"] == key.thumbprint()

    httpd.configure()
    assert "SSOClientKey" in ssoctl_json(httpd, "client-keys", status=1)["error"]


def test_a_private_key_is_read_in_each_form(httpd, key, ca):
    pem, certificate = jose.private_pem(key).encode(), ca.issue("intranet.test")
    curve = jwk.JWK.from_pem(certificate.key_file.read_bytes())
    edwards, secret = jose.key_for("EdDSA", "client"), f"pass:{PASSWORD}"
    der = openssl("pkey", "-outform", "DER", given=pem)
    plain = [
        (key, der), (key, base64.encodebytes(der)), (key, pem.decode().encode("utf-16")),
        (key, openssl("pkcs8", "-topk8", "-nocrypt", "-outform", "DER", given=pem)),
        (key, pem.replace(b"\n", b"\r\n    ")), (curve, pkcs12(certificate, ca, "")),
        *[(each, each.export_private()) for each in [key, curve, edwards]],
        (key, f'{{"keys": [{key.export_private()}]}}'.encode("utf-8-sig")),
    ]
    locked = [
        (key, openssl("pkey", "-aes256", "-passout", secret, given=pem)),
        (key, openssl("rsa", "-aes256", "-traditional", "-passout", secret, given=pem)),
        (key, openssl("pkcs8", "-topk8", "-outform", "DER", "-passout", secret, given=pem)),
        (curve, pkcs12(certificate, ca, PASSWORD)),
        (curve, pkcs12(certificate, ca, PASSWORD, "-legacy")),
    ]
    httpd.write("password", PASSWORD.encode("utf-16"))
    words = [
        f"{httpd.write(f'key-{number}', content)} kid={number}"
        + " password=file:password" * (number >= len(plain))
        for number, (_, content) in enumerate(plain + locked)
    ]
    found = published(httpd, "SSOClientKey " + " ".join(words))
    assert [jwk.JWK(**each).thumbprint() for each in found] == [
        each.thumbprint() for each, _ in plain + locked
    ]

    httpd.start(f"SSOClientKey {httpd.write('key.json', key.export_private())}")
    signed_in_client(httpd)
    header, _ = jose.read(httpd.broker.calls("token")[0].params["client_assertion"])
    assert header["kid"] == key["kid"]


def test_certificates_are_read_in_each_form(httpd, make_broker, ca):
    broker = httpd.broker = make_broker(OpenIdBroker, tls="mutual")
    broker.auth_methods, certificate = ["tls_client_auth"], ca.issue("intranet.test")
    httpd.write("client.p12", pkcs12(certificate, ca, PASSWORD, "-legacy"))
    public_key = openssl("pkey", "-pubin", "-outform", "DER",
                         given=jose.public_pem(broker.key).encode())
    chain = ["crl2pkcs7", "-nocrl", "-certfile", ca.file]
    for authority, issuer_key in [
        (der_of(ca.file), public_key),
        (openssl("x509", "-in", ca.file, "-addtrust", "serverAuth"), broker.key.export_public()),
        (openssl(*chain), json.dumps(broker.serve_jwks())),
        (openssl(*chain, "-outform", "DER"), jose.public_pem(broker.key).encode("utf-16")),
        (certificate.file.read_text().strip() + ca.file.read_text(), base64.b64encode(public_key)),
    ]:
        httpd.restart(f"""
            SSOCAFile {httpd.write("authority", authority)}
            SSOIssuerKey {httpd.write("issuer", issuer_key)}
            SSOClientAuth tls_client_auth
            SSOClientKey client.p12 password={PASSWORD}
            SSOClientCertificate client.p12 password={PASSWORD}
        """)
        signed_in_client(httpd)
    assert not broker.calls("jwks")


def test_what_is_wrong_with_a_file_is_named(httpd, key, ca):
    certificate, good = ca.issue("intranet.test"), ca.file.read_text()
    numbers, curve = key.export_private(as_dict=True), jose.key_for("ES256", "client")
    other_d = {"d": jose.key_for("ES256", "other")["d"]}
    locked, pem = pkcs12(certificate, ca, PASSWORD), jose.private_pem(key)
    for line, content, words in [
        ("SSOClientKey f", locked, "add password="),
        ("SSOClientKey f password=wrong", locked, "does not open"),
        ("SSOClientKey f", locked[:-9], "no private key"),
        ("SSOClientKey f", good, "no private key"),
        ("SSOClientKey f", key.export_public(), "it has no d"),
        ("SSOClientKey f", json.dumps(curve.export_private(as_dict=True) | other_d), "do not fit"),
        ("SSOClientKey f", json.dumps(numbers | {"use": "enc"}), "no JWK for the use"),
        ("SSOClientKey f kid=a f kid=a", pem, "differ from the others"),
        ("SSOClientKey f kdi=a", pem, "unknown or repeated option"),
        ("SSOClientKey f aud=issuer\nSSOIssuer https://op.test/{tenantid}\nSSOTenants a", pem,
         "aud=issuer needs"),
        (f"SSOClientKey f\nSSOClientCertificate {certificate.file}", pem, "not that of"),
        ("SSODecryptionKey f alg=RSA1_5", pem, "RSA-OAEP"),
        ("SSOCAFile f", good + good[:200], "block 2"),
        ("SSOCAFile f", good + good.replace("MII", "AAA", 1) + good, "certificate 2"),
        ("SSOCAFile f", pem, "no certificate"),
        ("SSOIssuerKey f", '{"keys": []}', "no JWK"),
        ("SSOSignRequests On", "", "SSOClientKey, for SSOSignRequests"),
    ]:
        httpd.write("f", content)
        result = httpd.configtest(line)
        assert result.returncode != 0 and words in result.stdout, (line, result.stdout)


@pytest.mark.parametrize("push, outside", [
    ("Off", {"client_id", "request", "response_type", "scope", "p"}),
    ("On", {"client_id", "request_uri", "p"}),
])
def test_a_signed_request_holds_every_parameter(httpd, broker, client, key, push, outside):
    broker.require_signed_requests, broker.par = True, "offered"
    httpd.start(f"""
        SSOClientKey {httpd.write("client.pem", jose.private_pem(key))}
        SSOSignRequests On
        SSOPushAuthorization {push}
        SSOEndpoint authorize {broker.endpoint("authorize")}?p=policy
        SSOMaxAuthAge 5min
        SSOAuthorizeParam claims '{{"id_token":{{"acr":null}}}}'
    """)
    assert set(query_of(client.get("/app/").location)) == outside
    assert client.login().echo.user == "user-1"

    header, claims = jose.read(broker.calls("par" if push == "On" else "authorize")[-1]
                               .params["request"])
    assert header["typ"] == "oauth-authz-req+jwt" and "sub" not in claims
    assert (claims["aud"], claims["max_age"], claims["p"]) == (broker.url, 300, "policy")
    assert claims["claims"] == {"id_token": {"acr": None}} and claims["code_challenge"]
    assert 0 < claims["exp"] - claims["nbf"] <= 3600
