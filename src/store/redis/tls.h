#pragma once

#include "base/handle.h"
#include "store/redis/socket.h"

#include <memory>
#include <mutex>
#include <openssl/ssl.h>
#include <string>

namespace sso::redis {

/// TLS 1.2 or later, with the server's chain and name verified. For any number of threads.
class TlsClient {
public:
    /// Authorities and the client's certificate are read at first use.
    explicit TlsClient(const RedisOptions& options) : options_(options) {}

    /// Shakes hands over `plain`. The certificate must name `host`. Throws Outage.
    std::unique_ptr<Stream> secure(std::unique_ptr<Stream> plain, const std::string& host,
                                   const std::string& peer, Deadline deadline);

private:
    SSL_CTX* context();

    const RedisOptions& options_;
    std::mutex mutex_;
    Handle<SSL_CTX, SSL_CTX_free> context_;
};

} // namespace sso::redis
