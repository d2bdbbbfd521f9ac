#pragma once

#include "config/path_policy.h"
#include "identity/claims.h"
#include "site/request.h"

namespace sso {

class Site;

/// The places where a site can depart from the module's own conventions. The rest of the module
/// knows no more of an extension than this. Safe for any number of threads.
class Extension {
public:
    virtual ~Extension() = default;

    /// No client may send a header that starts with one of these, in any spelling.
    virtual std::vector<std::string> reserved_prefixes() const = 0;
    /// For each broker of the site.
    virtual IdentityMaker identity_maker() const = 0;
    /// The headers and variables that take the place of `usual`. Rendered and cached as those are.
    virtual Headers render(const Headers& usual, const Identity& identity, const PathPolicy& policy,
                           Log& log) const = 0;
    /// Whether a header or variable of render() holds a token that this policy does not pass.
    virtual bool is_withheld_token(std::string_view name, const PathPolicy& policy) const = 0;
    /// Sees each request for a callback URL first. Nothing leaves it to the callback.
    virtual std::optional<Reply> answer(Site& site, Request& request, std::string_view path,
                                        const PathPolicy& policy) const = 0;
};

} // namespace sso
