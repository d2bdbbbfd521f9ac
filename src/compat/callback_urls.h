// mod_auth_openidc has all its URLs on the redirect URI, and tells them apart by the query.
#pragma once

#include "compat/settings.h"
#include "config/path_policy.h"
#include "site/request.h"
#include "site/site.h"

namespace sso::compat {

/// As Extension::answer.
std::optional<Reply> answer_on_callback(const Settings& settings, Site& site, Request& request,
                                        std::string_view path, const PathPolicy& policy);

} // namespace sso::compat
