#pragma once

#include "httpd/request_state.h"

namespace sso::httpd {

/// Says that the response depends on who asks, so that no shared cache keeps it.
void mark_personal(request_rec* r, const PathPolicy& policy);

/// Call when the client's own request reaches its handler.
void protect_response(request_rec* r, ClientRequestState& client);

} // namespace sso::httpd
