#pragma once

#include "base/clock.h"
#include "identity/identity.h"

#include <functional>

namespace sso {

/// What a provider has said of a user, verified, and still as the JSON that it sent.
struct ProviderClaims {
    const Json& token;       ///< of the ID token, or of a client's access token
    const Json& user_info;   ///< null if none was asked for
    const Json& token_reply; ///< null for a client's access token
    Instant received;
};

/// Makes the identity in the broker's place. `usual` is what the attributes would be otherwise.
/// Throws Failure(BadIdentity).
using IdentityMaker =
    std::function<Identity(const ProviderClaims&, const Attributes& usual, const UserIdRule&)>;

} // namespace sso
