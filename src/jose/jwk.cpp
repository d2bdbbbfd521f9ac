#include "jose/jwk.h"

#include "base/crypto.h"
#include "base/encoding.h"
#include "base/failure.h"

#include <algorithm>
#include <array>

namespace sso {
namespace {

/// Key sets in the wild have padding, and the other base64 alphabet.
std::string number_in(const Json& jwk, std::string_view name) {
    std::string text = jwk[name].string_value();
    std::erase(text, '=');
    std::replace(text.begin(), text.end(), '+', '-');
    std::replace(text.begin(), text.end(), '/', '_');
    return decode_part(text);
}

// RFC 7518 section 6, RFC 8037 section 2.
PublicKey key_in(const Json& jwk) {
    struct Curve {
        std::string_view family;
        std::string_view name;
        KeyType type;
    };
    static constexpr std::array<Curve, 5> curves{{{"EC", "P-256", KeyType::P256},
                                                  {"EC", "P-384", KeyType::P384},
                                                  {"EC", "P-521", KeyType::P521},
                                                  {"OKP", "Ed25519", KeyType::Ed25519},
                                                  {"OKP", "Ed448", KeyType::Ed448}}};
    if (jwk["kty"].text() == "RSA") {
        return PublicKey::rsa(number_in(jwk, "n"), number_in(jwk, "e"));
    }
    for (const Curve& curve : curves) {
        if (jwk["kty"].text() == curve.family && jwk["crv"].text() == curve.name) {
            return PublicKey::on_curve(curve.type, number_in(jwk, "x"), number_in(jwk, "y"));
        }
    }
    throw BadInput("the key is of an unknown kind");
}

} // namespace

std::vector<VerificationKey> read_key_set(const Json& set) {
    std::vector<VerificationKey> keys;
    for (const Json& jwk : set["keys"].items()) {
        const bool signs = (jwk["use"].is_null() || jwk["use"].has("sig")) &&
                           (jwk["key_ops"].is_null() || jwk["key_ops"].has("verify"));
        try {
            if (signs && keys.size() < max_keys) {
                keys.push_back({key_in(jwk), jwk["kid"].text(), jwk["alg"].text()});
            }
        } catch (const BadInput&) {
            continue; // RFC 7517 section 5
        }
    }
    return keys;
}

Json public_jwk(const PublicKey& key) {
    const std::string point = key.coordinates();
    Json jwk = Json::object();
    jwk.add("crv", "P-256")
        .add("kty", "EC")
        .add("x", base64url(point.substr(0, point.size() / 2)))
        .add("y", base64url(point.substr(point.size() / 2)));
    const std::string thumbprint = base64url(sha256(jwk.dump()));
    return jwk.add("kid", thumbprint).add("use", "sig").add("alg", "ES256");
}

std::string decode_part(std::string_view text) {
    auto bytes = from_base64url(text);
    if (!bytes) {
        throw BadInput("a part of it is not base64url");
    }
    return std::move(*bytes);
}

} // namespace sso
