#pragma once

// The directives that give a broker keys and certificates. Each throws BadInput.

#include "broker/broker_config.h"
#include "config/arguments.h"

namespace sso {

void set_client_keys(BrokerConfig& broker, Arguments& arguments);
void set_client_certificate(BrokerConfig& broker, Arguments& arguments);
void set_decryption_keys(BrokerConfig& broker, Arguments& arguments);
void set_issuer_keys(BrokerConfig& broker, Arguments& arguments);

/// Gives the first client key the chain of SSOClientCertificate. False if that is another key's.
bool pair_certificate(BrokerConfig& broker);

} // namespace sso
