// The headers and variables that mod_auth_openidc would set.
#pragma once

#include "compat/settings.h"
#include "config/path_policy.h"

namespace sso::compat {

/// What the names of all its headers for tokens start with.
inline constexpr std::string_view token_prefix = "OIDC_";

/// These two are as in Extension.
Headers render(const Settings& settings, const Headers& usual, const Identity& identity,
               const PathPolicy& policy, Log& log);
bool is_withheld_token(std::string_view name, const PathPolicy& policy);

} // namespace sso::compat
