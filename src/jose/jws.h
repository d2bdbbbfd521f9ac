#pragma once

#include "jose/jwk.h"

#include <optional>
#include <string>
#include <string_view>

namespace sso {

/// The claims of a token whose signature is right. Nothing else gives access to a token's claims.
class VerifiedClaims {
public:
    /// For a token that was verified before it was sealed into a session.
    static VerifiedClaims from_session(const Secret& token);

    const Json& operator[](std::string_view name) const { return claims_[name]; }
    const Json& all() const { return claims_; }

private:
    friend class SignedToken;
    explicit VerifiedClaims(Json claims) : claims_(std::move(claims)) {}

    Json claims_;
};

/// A compact JWS (RFC 7515) with an asymmetric algorithm. `none` and HMAC are never accepted.
class SignedToken {
public:
    /// Throws BadInput.
    explicit SignedToken(std::string_view compact);

    /// Nothing unless a key with the token's `kid` and of its algorithm's type made the signature.
    std::optional<VerifiedClaims> verify(const std::vector<VerificationKey>& keys) const;
    const Json& header() const { return header_; }
    std::string type() const { return header_["typ"].string_value(); }
    /// What `at_hash` must be for an access token (OpenID Connect Core section 3.2.2.9).
    std::string half_hash(std::string_view access_token) const;

private:
    Json header_;
    SignatureScheme scheme_{};
    std::string signed_text_;
    std::string signature_;
};

struct SigningKey {
    /// An empty algorithm is the usual one for the key. Throws BadInput if it does not fit.
    SigningKey(PrivateKey private_key, std::string key_id, std::string algorithm_name);
    std::string sign(const Json& claims) const;

    PrivateKey key;
    std::string id;
    std::string algorithm;
};

} // namespace sso
