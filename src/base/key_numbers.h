#pragma once

// What keys and signatures share: big numbers, and how wide they are on each curve.

#include "base/bytes.h"
#include "base/handle.h"
#include "base/openssl_call.h"
#include "base/public_key.h"

#include <array>
#include <openssl/bn.h>

namespace sso::key_numbers {

using Number = Handle<BIGNUM, BN_clear_free>;

struct EcdsaCurve {
    KeyType type;
    const char* name;
    std::size_t size; ///< of a coordinate, and of r and s
};
inline constexpr std::array<EcdsaCurve, 3> ecdsa_curves{{{KeyType::P256, "prime256v1", 32},
                                                         {KeyType::P384, "secp384r1", 48},
                                                         {KeyType::P521, "secp521r1", 66}}};

inline const EcdsaCurve* ecdsa_curve(KeyType type) {
    for (const auto& curve : ecdsa_curves) {
        if (curve.type == type) {
            return &curve;
        }
    }
    return nullptr;
}

inline Number number(std::string_view bytes) {
    Number result(BN_bin2bn(readable(bytes), static_cast<int>(bytes.size()), nullptr));
    openssl_must(result != nullptr, "read a number");
    return result;
}

inline std::string padded(const BIGNUM* value, std::size_t size) {
    std::string bytes(size, '\0');
    openssl_must(BN_bn2binpad(value, writable(bytes), static_cast<int>(size)) > 0,
                 "write a number");
    return bytes;
}

} // namespace sso::key_numbers
