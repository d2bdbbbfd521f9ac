"""Which algorithms a provider's tokens may have, and whether they must be encrypted."""

from broker import jose
from support.openid import assert_login_fails, changed, is_signed_in, signed_in_client


def test_only_the_named_algorithms_are_accepted(httpd, broker):
    httpd.start("SSOTokenAlgorithms PS256 HS256 HS512")

    for broker.algorithm in ["PS256", "HS256", "HS512"]:
        client = signed_in_client(httpd)
    public_key = jose.secret_key(jose.public_pem(broker.key))
    for settings, logged in [
        ({"algorithm": "RS256"}, "not among SSOTokenAlgorithms"),
        ({"algorithm": "HS384"}, "not among SSOTokenAlgorithms"),
        ({"algorithm": "none"}, "is not accepted"),
        ({"algorithm": "none", "header_changes": {"alg": "HS256"}}, "SSOClientSecret"),
        ({"signing_key": public_key}, "SSOClientSecret"),
        ({"id_token_changes": {"aud": "other"}}, "its aud"),
        ({"userinfo_format": "jwt"}, "the user info is refused"),  # the secret is for ID tokens
    ]:
        with changed(broker, **settings):
            assert_login_fails(httpd, 502, logged)

    for broker.algorithm, status in [("HS512", 400), ("RS256", 400), ("PS256", 200)]:
        assert is_signed_in(client)
        form = {"logout_token": broker.logout_token(broker.logins[2])}
        assert httpd.client().post("/sso/backchannel-logout", data=form).status_code == status


def test_a_provider_that_signs_with_the_secret_needs_no_keys(httpd, broker):
    broker.algorithm, broker.published_keys = "HS256", []
    httpd.start()
    assert_login_fails(httpd, 502, "SSOTokenAlgorithms HS256")

    httpd.restart("SSOTokenAlgorithms HS256")
    signed_in_client(httpd)
    assert not broker.calls("jwks") and "fewer than 32 characters" in httpd.error_log()


def test_the_operator_can_insist_on_encryption(httpd, broker):
    key = jose.key_for("RS256", "client")
    line = f"SSODecryptionKey {httpd.write('key.pem', jose.private_pem(key))}"
    httpd.start(line)
    signed_in_client(httpd)

    httpd.restart(line + " required")
    assert_login_fails(httpd, 502, "the ID token is refused: it is not encrypted")
    broker.encryption_key = key
    assert_login_fails(httpd, 502, "the user info is refused: it is not encrypted")
    broker.reply("userinfo", broker.sign({"sub": "user-1"}), times=1)
    assert_login_fails(httpd, 502, "the user info is refused: it is not encrypted")
    for broker.userinfo_format in ["jwt", "encrypted-json"]:
        signed_in_client(httpd)
