#include "base/key_numbers.h"
#include "base/public_key.h"

#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/rsa.h>

namespace sso {
namespace {

using namespace key_numbers;
using DigestContext = Handle<EVP_MD_CTX, EVP_MD_CTX_free>;
using EcdsaSignature = Handle<ECDSA_SIG, ECDSA_SIG_free>;

/// `begin` is EVP_DigestSignInit_ex or EVP_DigestVerifyInit_ex.
DigestContext begin_signature(decltype(&EVP_DigestSignInit_ex) begin, EVP_PKEY* key,
                              const SignatureScheme& scheme) {
    const std::string hash = "SHA" + std::to_string(scheme.hash_bits);
    DigestContext context(EVP_MD_CTX_new());
    EVP_PKEY_CTX* options = nullptr;
    openssl_must(context &&
                     begin(context.get(), &options, scheme.hash_bits != 0 ? hash.c_str() : nullptr,
                           nullptr, nullptr, key, nullptr) == 1 &&
                     (!scheme.pss ||
                      (EVP_PKEY_CTX_set_rsa_padding(options, RSA_PKCS1_PSS_PADDING) == 1 &&
                       EVP_PKEY_CTX_set_rsa_pss_saltlen(options, RSA_PSS_SALTLEN_DIGEST) == 1)),
                 "start a signature");
    return context;
}

/// The size of r and of s; 0 for a key that is not for ECDSA.
std::size_t ecdsa_size(const EVP_PKEY* key) {
    return EVP_PKEY_get_base_id(key) == EVP_PKEY_EC ? (EVP_PKEY_get_bits(key) + 7) / 8 : 0;
}

std::string ecdsa_to_der(std::string_view signature) {
    const std::size_t half = signature.size() / 2;
    const EcdsaSignature pair(ECDSA_SIG_new());
    Number r = number(signature.substr(0, half));
    Number s = number(signature.substr(half));
    openssl_must(pair && ECDSA_SIG_set0(pair.get(), r.release(), s.release()) == 1,
                 "read a signature");
    std::string der(signature.size() + 16, '\0');
    unsigned char* cursor = writable(der);
    der.resize(std::max(i2d_ECDSA_SIG(pair.get(), &cursor), 0));
    return der;
}

std::string ecdsa_from_der(std::string_view der, std::size_t size) {
    const unsigned char* cursor = readable(der);
    const EcdsaSignature pair(d2i_ECDSA_SIG(nullptr, &cursor, static_cast<long>(der.size())));
    openssl_must(pair != nullptr, "write a signature");
    return padded(ECDSA_SIG_get0_r(pair.get()), size) + padded(ECDSA_SIG_get0_s(pair.get()), size);
}

} // namespace

void PublicKey::begin_verifying(const SignatureScheme& scheme, EVP_MD_CTX* context) const {
    const std::lock_guard lock(prepared_->mutex);
    auto& prepared = prepared_->verifications[scheme];
    if (!prepared) {
        prepared = {begin_signature(EVP_DigestVerifyInit_ex, handle(), scheme).release(),
                    EVP_MD_CTX_free};
    }
    openssl_must(context != nullptr && EVP_MD_CTX_copy_ex(context, prepared.get()) == 1,
                 "start a signature");
    EVP_MD_CTX_set_flags(context, EVP_MD_CTX_FLAG_FINALISE); // or it would be copied once more
}

bool PublicKey::verifies(const SignatureScheme& scheme, std::string_view message,
                         std::string_view signature) const {
    const std::size_t half = ecdsa_size(handle());
    if (scheme.key_type != type_ || (half != 0 && signature.size() != 2 * half)) {
        return false;
    }
    const std::string encoded = half != 0 ? ecdsa_to_der(signature) : std::string(signature);
    const DigestContext context(EVP_MD_CTX_new());
    begin_verifying(scheme, context.get());
    return openssl_ok(EVP_DigestVerify(context.get(), readable(encoded), encoded.size(),
                                       readable(message), message.size()) == 1);
}

std::string PrivateKey::sign(const SignatureScheme& scheme, std::string_view message) const {
    const DigestContext context = begin_signature(EVP_DigestSignInit_ex, handle(), scheme);
    std::size_t size = EVP_PKEY_get_size(handle());
    std::string signature(size, '\0');
    openssl_must(EVP_DigestSign(context.get(), writable(signature), &size, readable(message),
                                message.size()) == 1,
                 "sign");
    signature.resize(size);
    const std::size_t half = ecdsa_size(handle());
    return half != 0 ? ecdsa_from_der(signature, half) : signature;
}

} // namespace sso
