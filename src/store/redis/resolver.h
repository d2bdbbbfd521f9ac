#pragma once

#include "store/redis/deadline.h"

#include <functional>
#include <future>
#include <map>
#include <mutex>
#include <string>
#include <vector>

namespace sso::redis {

struct Resolved {
    std::vector<std::string> ip_addresses;
    std::string error; ///< why there are none
};

bool is_ip_address(const std::string& host);
/// Asks the system, for however long that takes.
Resolved look_up_host(const std::string& name);

/// Name resolution with a deadline. getaddrinfo() has none, so it runs in a thread of its own: at
/// most one for each name, however many callers give up on it.
class Resolver {
public:
    using LookUp = std::function<Resolved(const std::string&)>;
    explicit Resolver(LookUp look_up = look_up_host) : look_up_(std::move(look_up)) {}

    /// At least one IP address: the last good ones, when DNS is slow or fails. Throws Outage.
    std::vector<std::string> resolve(const std::string& host, Deadline deadline);
    /// Whether resolve() can do without DNS.
    bool knows(const std::string& host);

private:
    struct Name {
        std::shared_future<Resolved> unclaimed;
        std::vector<std::string> last_good;
    };

    Name join_or_start(const std::string& host);

    LookUp look_up_;
    std::mutex mutex_;
    std::map<std::string, Name> names_;
};

} // namespace sso::redis
