#pragma once

#include "site/request.h"
#include "site/site.h"

namespace sso {

/// When SSORefresh first checks a user again.
Instant next_recheck(const Tokens& tokens, Instant now);

/// Checks the user with the broker if that is due: one request does, across all processes and
/// hosts. Null if the session has ended. Throws BrokerDown once an outage outlasts the grace.
SessionRef rechecked(Realm& realm, Log& log, SessionRef session);

} // namespace sso
