#pragma once

#include "broker/broker_config.h"

namespace sso {

/// The JWK Set (RFC 7517) that providers need of these clients: each key of SSOClientKey, and the
/// first of SSODecryptionKey. The later ones only open what was encrypted before a rotation.
Json client_key_set(const std::vector<const BrokerConfig*>& clients);

} // namespace sso
