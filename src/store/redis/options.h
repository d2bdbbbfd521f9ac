#pragma once

#include "base/clock.h"
#include "base/secret.h"

#include <atomic>
#include <cstdint>
#include <string>
#include <sys/un.h>
#include <vector>

namespace sso {

struct RedisAddress {
    std::string host; ///< or the path of a Unix socket, when port is 0
    std::uint16_t port = 0;
};

inline constexpr std::size_t max_socket_path = sizeof(sockaddr_un::sun_path) - 1;

/// `host:port`, or the path.
std::string to_text(const RedisAddress& address);

struct RedisOptions {
    /// Reads any of these, and throws BadInput without quoting the URL:
    ///     redis[s]://[[user]:password@]host[:port][/database]
    ///     redis+unix://[[user]:password@]/path/to/socket[?db=database]
    ///     redis[s]+sentinel://[[user]:password@]host[:port][,host[:port]...]/name[/database]
    static RedisOptions from_url(const Secret& url);

    /// Names the servers and the database, without credentials.
    std::string description() const;

    std::vector<RedisAddress> addresses; ///< the server, or the sentinels
    std::string master_name;             ///< set when the addresses are sentinels
    unsigned database = 0;
    std::string user;
    Secret password;
    Secret sentinel_password;
    bool tls = false;
    std::string trusted_pem;                       ///< empty for the system's authorities
    Duration recheck = 1s;                         ///< how long a checkpoint stays current
    std::atomic<Duration>* shared_pause = nullptr; ///< see Breaker
};

} // namespace sso
