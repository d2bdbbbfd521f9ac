#pragma once

#include "site/request.h"
#include "site/site.h"

namespace sso {

/// Answers /logout, where a user signs out, and where the provider sends them back afterwards.
Reply answer_logout(Site& site, Request& request);

} // namespace sso
