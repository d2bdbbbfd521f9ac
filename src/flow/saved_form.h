#pragma once

// A form that was posted after the session ended waits in the stash, and is offered for sending
// again when the same user has signed in.

#include "site/request.h"
#include "site/site.h"

namespace sso {

inline constexpr std::size_t max_saved_fields = 32'768;

/// Returns the id to get it back with. Throws Failure(FormNotSent) if it cannot be kept.
std::string save_form(Realm& realm, Request& request);
Reply offer_saved_form(Realm& realm, Request& request, const Session& session, std::string_view id);

} // namespace sso
