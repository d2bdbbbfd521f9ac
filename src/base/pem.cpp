#include "base/handle.h"
#include "base/openssl_call.h"
#include "base/public_key.h"
#include "base/text.h"

#include <openssl/pem.h>

namespace sso {
namespace {

using Certificate = Handle<X509, X509_free>;

Handle<BIO, BIO_free> reader_of(std::string_view pem) {
    pem = without_byte_order_mark(pem);
    return Handle<BIO, BIO_free>(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
}

// OpenSSL's own callback would ask the terminal.
int no_passphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*context*/) {
    return -1;
}

Certificate first_certificate(std::string_view pem) {
    Certificate found(PEM_read_bio_X509(reader_of(pem).get(), nullptr, no_passphrase, nullptr));
    openssl_ok(found != nullptr);
    return found;
}

} // namespace

std::vector<PublicKey> PublicKey::all_from_pem(std::string_view pem) {
    constexpr std::string_view begin = "-----BEGIN ";
    std::vector<PublicKey> keys;
    for (auto at = pem.find(begin); at != std::string_view::npos; at = pem.find(begin, at + 1)) {
        const std::string_view label = pem.substr(at + begin.size());
        const auto reader = reader_of(pem.substr(at));
        if (label.starts_with("CERTIFICATE-")) {
            const Certificate found = first_certificate(pem.substr(at));
            keys.push_back(PublicKey(found ? X509_get_pubkey(found.get()) : nullptr));
        } else if (label.starts_with("PUBLIC KEY-") || label.starts_with("RSA PUBLIC KEY-")) {
            keys.push_back(
                PublicKey(PEM_read_bio_PUBKEY(reader.get(), nullptr, no_passphrase, nullptr)));
        }
    }
    if (keys.empty()) {
        throw BadInput("the file holds no PEM public key or certificate");
    }
    return keys;
}

PrivateKey PrivateKey::from_pem(const Secret& pem) {
    return PrivateKey(
        PEM_read_bio_PrivateKey(reader_of(pem.reveal()).get(), nullptr, no_passphrase, nullptr));
}

void require_certificate(std::string_view pem) {
    if (!first_certificate(pem)) {
        throw BadInput("the file holds no PEM certificate");
    }
}

bool is_certificate_of(std::string_view pem, const PublicKey& key) {
    const Certificate found = first_certificate(pem);
    return found && openssl_ok(EVP_PKEY_eq(X509_get0_pubkey(found.get()), key.handle()) == 1);
}

} // namespace sso
