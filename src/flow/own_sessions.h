#pragma once

#include "site/request.h"
#include "site/site.h"

namespace sso {

/// Ends this browser's sessions in a realm, and returns the tokens of the last.
std::optional<Tokens> end_own_sessions(Realm& realm, Request& request, LogoutKind by);
/// The same, and has the browser drop the cookie.
void sign_out_here(Realm& realm, Request& request, Reply& reply);

} // namespace sso
