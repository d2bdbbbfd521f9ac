// Access tokens in httpd's requests. The first look at a token that a path takes moves it from the
// headers into the client request's state, where internal redirects and subrequests find it.
#pragma once

#include "access/bearer/bearer.h"
#include "access/bearer/challenge.h"
#include "httpd/httpd.h"

namespace sso::httpd {

/// Null unless the request brings a token that the policy takes; then no cookie counts. Throws
/// TokenRefused, or another Failure in an outage.
const TokenHolder* token_holder_of(request_rec* r, const PathPolicy& policy);

/// The answer to a request without a usable identity; nothing if it should go to a login.
std::optional<Reply> ask_for_token(request_rec* r, const Site& site);
/// The answer for the exception that is being handled; nothing unless it is a TokenRefused.
std::optional<Reply> answer_refused_token(request_rec* r);
Reply deny_token(request_rec* r, const Realm& realm, const Session& session,
                 const TokenDenial& denial);

/// The request before an ErrorDocument may have been refused before anything asked for a user.
/// Returns a hook's status.
int withhold_token_from_redirect(request_rec* r);

void register_bearer_hooks();

} // namespace sso::httpd
