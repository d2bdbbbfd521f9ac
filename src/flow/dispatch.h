#pragma once

#include "config/path_policy.h"
#include "site/request.h"
#include "site/site.h"

namespace sso {

/// Answers one of the module's own URLs. Throws Failure.
Reply answer_route(Site& site, Request& request, Route route, std::string_view path,
                   const PathPolicy& policy = {});

} // namespace sso
