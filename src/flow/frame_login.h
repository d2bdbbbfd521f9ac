#pragma once

// Brokers forbid their login forms in a frame. So a frame tries to sign in unseen, with OpenID
// Connect's prompt=none, and else shows a page whose button signs in at the top level.

#include "flow/login_request.h"
#include "site/request.h"

namespace sso {

Reply sign_in_from_frame(Realm& realm, Request& request, LoginRequest login_request);
/// For the hidden frame in the page of sign_in_from_frame().
Reply sign_in_unseen(Realm& realm, Request& request, LoginRequest login_request);
/// The page with the button alone.
Reply offer_top_level_login(Realm& realm, const Request& request, LoginRequest login_request);

} // namespace sso
