#pragma once

#include "base/json.h"
#include "base/public_key.h"

#include <string>
#include <vector>

namespace sso {

inline constexpr std::size_t max_keys = 256;

/// A key to check signatures with.
struct VerificationKey {
    PublicKey key;
    std::string id;        ///< `kid`; a key without one fits any token
    std::string algorithm; ///< `alg`, if the provider ties the key to one
};

/// Throws BadInput. Private members are not looked at.
PublicKey read_public_key(const Json& jwk);
/// RFC 7638, with SHA-256.
std::string thumbprint(const PublicKey& key);

/// The signing keys of a JWK Set (RFC 7517). Others, and those that we cannot use, are passed over.
std::vector<VerificationKey> read_key_set(const Json& set);

/// The public half of a P-256 key, with its RFC 7638 thumbprint as `kid`.
Json public_jwk(const PublicKey& key);

/// One base64url part of a token or key; throws BadInput.
std::string decode_part(std::string_view text);

} // namespace sso
