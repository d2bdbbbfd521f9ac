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

std::shared_future<Resolved> Resolver::join_or_start(const std::string& name) {
    const std::lock_guard lock(mutex_);
    if (const auto running = unclaimed_.find(name); running != unclaimed_.end()) {
        return running->second;
    }
    std::packaged_task<Resolved(const std::string&)> task(look_up_);
    const std::shared_future<Resolved> result = task.get_future();
    try {
        std::thread(std::move(task), name).detach();
    } catch (const std::system_error&) {
        throw Outage("no thread could be started to resolve " + in_quotes(name) +
                     "; raise httpd's process limit, or give SSOStore an IP address");
    }
    return unclaimed_[name] = result;
}

std::vector<std::string> Resolver::resolve(const std::string& host, Deadline deadline) {
    if (is_ip_address(host)) {
        return {host};
    }
    // An answer that comes too late stays for the next caller, so slow DNS still gets us there.
    const std::shared_future<Resolved> result = join_or_start(host);
    Resolved resolved{.error = "no answer came in time"};
    if (result.wait_for(deadline.left()) == std::future_status::ready) {
        {
            const std::lock_guard lock(mutex_);
            unclaimed_.erase(host);
        }
        resolved = result.get();
    }
    if (resolved.ip_addresses.empty()) {
        throw Outage("the Redis host name " + in_quotes(host) + " could not be resolved (" +
                     resolved.error + "); check DNS and the name in SSOStore");
    }
    return resolved.ip_addresses;
}

} // namespace sso::redis
