#include "ctl/client_keys.h"

#include "broker/client_keys.h"

namespace sso::ctl {

Report client_keys(const Installation& installation) {
    std::vector<const BrokerConfig*> clients;
    for (const Realm* realm : installation.realms()) {
        clients.push_back(&realm->config);
    }
    const Json set = client_key_set(clients);
    if (set["keys"].items().empty()) {
        throw BadInput("no broker has an SSOClientKey or an SSODecryptionKey");
    }
    return {.text = set.dump() + '\n', .json = set};
}

} // namespace sso::ctl
