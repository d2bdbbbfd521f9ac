#pragma once

#include "base/pattern.h"
#include "identity/attributes.h"

#include <cstddef>
#include <optional>
#include <string>

namespace sso {

inline constexpr std::size_t max_user_id_size = 1024;

/// Who the broker vouches for.
struct Identity {
    std::string user;    ///< what the application sees
    std::string subject; ///< the broker's own id for the user
    Attributes attributes;
};

/// Which attribute is the user id, and in what form.
struct UserIdRule {
    std::string attribute; ///< empty for the broker's own id
    std::optional<Pattern> pattern;
    std::string replacement; ///< with $1 for a group of the pattern; empty for the value as it is
};

/// Throws Failure(BadIdentity) unless the attribute has one value, which matches the pattern and
/// which a header carries unchanged: two users must never look alike.
/// `subject` names the broker's own id.
std::string user_id_from(const Attributes& attributes, const std::string& subject,
                         const UserIdRule& rule);

} // namespace sso
