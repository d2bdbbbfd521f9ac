// Who a request is, and what the application gets. This is all that httpd's hooks ask of the core
// for a request that goes on to the application.
#pragma once

#include "config/path_policy.h"
#include "site/request.h"
#include "site/site.h"

namespace sso {

/// Who the request's cookie shows it to be in this realm; null for nobody. Throws Failure when that
/// cannot be known, so that an outage is never taken for an anonymous visitor. Where the request
/// brings an access token that the path takes, identify_by_token() answers in its place.
SessionRef identify(Realm& realm, Request& request, const PathPolicy& policy, Use use);

/// SSOMaxAuthAge.
bool is_recent_enough(const Realm& realm, const Session& session, const PathPolicy& policy);

/// What the application sees. Rendered once for each session and policy in a process, and valid for
/// as long as the session object is.
const Headers& headers_for(Realm& realm, const Session& session, const PathPolicy& policy,
                           Log& log);

} // namespace sso
