#include "store/redis/resolver.h"

#include "base/handle.h"
#include "base/text.h"
#include "store/redis/outage.h"

#include <arpa/inet.h>
#include <array>
#include <netdb.h>
#include <system_error>
#include <thread>

namespace sso::redis {
namespace {

/// With DNS, when an address is known already.
constexpr Duration patience = 100ms;

bool is_ready(const std::shared_future<Resolved>& result, Duration wait) {
    return result.wait_for(wait) == std::future_status::ready;
}

} // namespace

bool is_ip_address(const std::string& host) {
    in6_addr unused{};
    return inet_pton(AF_INET, host.c_str(), &unused) == 1 ||
           inet_pton(AF_INET6, host.c_str(), &unused) == 1;
}

Resolved look_up_host(const std::string& name) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* first = nullptr;
    if (const int error = getaddrinfo(name.c_str(), nullptr, &hints, &first)) {
        return {.error = gai_strerror(error)};
    }
    const Handle<addrinfo, freeaddrinfo> owner(first);
    Resolved resolved;
    for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
        std::array<char, NI_MAXHOST> text{};
        if (getnameinfo(entry->ai_addr, entry->ai_addrlen, text.data(), text.size(), nullptr, 0,
                        NI_NUMERICHOST) == 0) {
            resolved.ip_addresses.emplace_back(text.data());
        }
    }
    return resolved;
}

Resolver::Name Resolver::join_or_start(const std::string& host) {
    const std::lock_guard lock(mutex_);
    Name& name = names_[host];
    if (name.unclaimed.valid()) {
        if (name.last_good.empty() || !is_ready(name.unclaimed, 0ms)) {
            return name;
        }
        // This answer came too late for its caller, and may be old by now.
        if (const auto& late = name.unclaimed.get().ip_addresses; !late.empty()) {
            name.last_good = late;
        }
    }
    std::packaged_task<Resolved(const std::string&)> task(look_up_);
    const std::shared_future<Resolved> result = task.get_future();
    try {
        std::thread(std::move(task), host).detach();
    } catch (const std::system_error&) {
        throw Outage("no thread could be started to resolve " + in_quotes(host) +
                     "; raise httpd's process limit, or give SSOStore an IP address");
    }
    name.unclaimed = result;
    return name;
}

std::vector<std::string> Resolver::resolve(const std::string& host, Deadline deadline) {
    if (is_ip_address(host)) {
        return {host};
    }
    // An answer that comes too late stays for the next caller, so slow DNS still gets us there.
    const Name name = join_or_start(host);
    const Deadline waiting = name.last_good.empty() ? deadline : deadline.at_most(patience);
    Resolved resolved{.error = "no answer came in time"};
    if (is_ready(name.unclaimed, waiting.left())) {
        resolved = name.unclaimed.get();
        const std::lock_guard lock(mutex_);
        names_[host] = {{}, resolved.ip_addresses.empty() ? name.last_good : resolved.ip_addresses};
    }
    if (resolved.ip_addresses.empty() && name.last_good.empty()) {
        throw Outage("the Redis host name " + in_quotes(host) + " could not be resolved (" +
                     resolved.error + "); check DNS and the name in SSOStore");
    }
    return resolved.ip_addresses.empty() ? name.last_good : resolved.ip_addresses;
}

bool Resolver::knows(const std::string& host) {
    const std::lock_guard lock(mutex_);
    return is_ip_address(host) || !names_[host].last_good.empty();
}

} // namespace sso::redis
