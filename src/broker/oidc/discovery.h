#pragma once

#include "broker/broker.h"

namespace sso {

/// Whether the provider is asked for its keys.
bool uses_key_set(const BrokerConfig& config);
/// Whether it is asked for its endpoints. Two endpoints and a way to its keys do without.
bool uses_discovery(const BrokerConfig& config);

/// OpenID Connect Discovery sections 4.1 and 4.3. SSOEndpoint lines win over the document.
HttpRequest discovery_request(const BrokerConfig& config);
Metadata validate_discovery_response(const HttpReply& reply, const BrokerConfig& config);

/// The tenant that `issuer` names, if it is SSOIssuer for a tenant that SSOTenants allows.
std::optional<std::string> allowed_tenant(std::string_view issuer, const BrokerConfig& config);

} // namespace sso
