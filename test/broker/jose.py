"""Keys, signatures and encryption, all by jwcrypto."""

import base64
import functools
import hashlib
import json

from jwcrypto import jwe, jwk, jws, jwt

_KEY_KINDS = {"ES256": "P-256", "ES384": "P-384", "ES512": "P-521", "EdDSA": "Ed25519"}


def key_for(algorithm, name):
    """A private JWK that suits the algorithm. The same name gives the same key within a run."""
    return _generate(_KEY_KINDS.get(algorithm, "RSA"), name)


@functools.cache
def _generate(kind, name):
    kid = f"{kind}-{name}"
    if kind == "RSA":
        return jwk.JWK.generate(kty="RSA", size=2048, kid=kid)
    return jwk.JWK.generate(kty="OKP" if kind == "Ed25519" else "EC", crv=kind, kid=kid)


def secret_key(secret):
    """The key for the HS algorithms, from text or bytes."""
    return jwk.JWK(kty="oct", k=encode(secret))


def private_pem(key):
    return key.export_to_pem(private_key=True, password=None).decode()


def public_pem(key):
    return key.export_to_pem().decode()


def sign(header, claims, key, algorithm):
    """A compact JWS. The header is sent as given, even if it names another algorithm."""
    if algorithm == "none":
        return f"{encode(json.dumps(header))}.{encode(json.dumps(claims))}."
    parts = jws.JWSCore(algorithm, key, json.dumps(header), json.dumps(claims), [algorithm]).sign()
    return f"{parts['protected']}.{parts['payload'].decode()}.{parts['signature']}"


def verify(token, pem, expected):
    """The claims of a JWT by this key. An expected claim of None may have any valid value."""
    key = jwk.JWK.from_pem(pem.encode())
    return json.loads(jwt.JWT(jwt=token, key=key, check_claims=expected).claims)


def read(token):
    """The header and the claims of a JWT, unverified."""
    return [json.loads(base64.urlsafe_b64decode(part + "==")) for part in token.split(".")[:2]]


def encrypt(text, key, header):
    """A compact JWE; the header gives `alg` and `enc`."""
    token = jwe.JWE(text.encode(), json.dumps(header), algs=[header["alg"], header["enc"]])
    token.add_recipient(key)
    return token.serialize(compact=True)


def half_hash(text, algorithm):
    """The value of `at_hash` (OpenID Connect Core section 3.2.2.9)."""
    bits = algorithm[2:] if algorithm[2:].isdigit() else "512"
    digest = hashlib.new(f"sha{bits}", text.encode()).digest()
    return encode(digest[:len(digest) // 2])


def encode(data):
    data = data.encode() if isinstance(data, str) else data
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()
