#include "broker/client_keys.h"

#include <set>

namespace sso {

Json client_key_set(const std::vector<const BrokerConfig*>& clients) {
    Json keys = Json::array();
    std::set<std::string> listed;
    const auto add = [&](const OwnKey& key, std::string_view use) {
        if (Json jwk = public_jwk(key, use); listed.insert(jwk.dump()).second) {
            keys.push(std::move(jwk));
        }
    };
    for (const BrokerConfig* client : clients) {
        for (const SigningKey& key : client->client_keys) {
            add(key, "sig");
        }
        if (!client->decryption_keys.empty()) {
            add(client->decryption_keys.front(), "enc");
        }
    }
    return Json::object().add("keys", std::move(keys));
}

} // namespace sso
