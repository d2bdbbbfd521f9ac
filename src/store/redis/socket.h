#pragma once

#include "base/file.h"
#include "store/redis/deadline.h"
#include "store/redis/options.h"
#include "store/redis/resolver.h"

#include <string>
#include <string_view>
#include <sys/socket.h>
#include <sys/un.h>

namespace sso::redis {

/// Bytes to and from a server. Throws Outage, after which it is of no further use.
class Stream {
public:
    virtual ~Stream() = default;
    virtual void send(std::string_view bytes, Deadline deadline) = 0;
    /// At least one byte.
    virtual std::string receive(Deadline deadline) = 0;
};

/// A TCP or Unix socket that never raises SIGPIPE and that no other program inherits.
class Socket final : public Stream {
public:
    /// `peer` is what messages call the server.
    Socket(const RedisAddress& address, std::string peer, Resolver& resolver, Deadline deadline);

    void send(std::string_view bytes, Deadline deadline) override;
    std::string receive(Deadline deadline) override;

private:
    // These three return an errno, or 0.
    int connect_unix(const std::string& path, Deadline deadline);
    int connect_tcp(const std::string& ip_address, std::uint16_t port, Deadline deadline);
    int connect_to(const sockaddr* address, socklen_t size, Deadline deadline);

    bool became_ready(short event, Deadline deadline) const;
    /// After a send or receive that moved nothing: returns when it is worth another try.
    void wait_or_throw(int error, short event, Deadline deadline) const;

    std::string peer_;
    Descriptor socket_;
};

} // namespace sso::redis
