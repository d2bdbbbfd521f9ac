#pragma once

#include "base/text.h"
#include "broker/oidc/discovery.h"
#include "broker/oidc/refreshed.h"

#include <map>

namespace sso {

/// One copy in a process for all brokers that would fetch the same document in the same way, such
/// as those of many virtual hosts with one issuer.
template <typename Document>
std::shared_ptr<Fetched<Document>> shared_copy(const BrokerConfig& config, const Clock& clock) {
    struct Copy : Fetched<Document> {
        HttpOptions http;
        const Clock* clock = nullptr;
    };
    static std::mutex mutex;
    static std::map<std::string, std::vector<std::weak_ptr<Copy>>> copies;

    std::vector<std::string> settings(config.endpoints.urls.begin(), config.endpoints.urls.end());
    settings.insert(settings.end(), {config.url, uses_discovery(config) ? "discovery" : "",
                                     config.allow_http ? "http" : ""});
    const std::lock_guard lock(mutex);
    auto& candidates = copies[join(settings, " ")];
    std::erase_if(candidates, [](const auto& copy) { return copy.expired(); });
    for (const auto& candidate : candidates) {
        if (auto copy = candidate.lock();
            copy && copy->clock == &clock && copy->http.connects_like(config.http)) {
            return copy;
        }
    }
    auto copy = std::make_shared<Copy>();
    copy->http = config.http;
    copy->clock = &clock;
    candidates.push_back(copy);
    return copy;
}

} // namespace sso
