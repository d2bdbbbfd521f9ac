// A claim as the text of a header or variable. mod_auth_openidc's format has no quotes, so what it
// cannot carry without looking like something else is left out.
#pragma once

#include "base/json.h"
#include "compat/settings.h"

namespace sso::compat {

struct ClaimValue {
    std::optional<std::string> text;
    std::string problem; ///< why the claim, or a value of its list, is left out; else empty
};

ClaimValue claim_value(std::string_view name, const Json& claim, const Settings& settings);

} // namespace sso::compat
