#pragma once

#include "base/clock.h"

#include <cstdint>
#include <string>
#include <string_view>

namespace sso {

enum class TokenCheck : std::uint8_t { Jwt, Introspect };

/// What a token was held against. A verdict on it holds for no other realm, check or audience.
struct TokenPurpose {
    const void* realm = nullptr;
    TokenCheck check = TokenCheck::Jwt;
    std::string_view audience;

    bool operator==(const TokenPurpose&) const = default;
};

/// What holds for an access token that passed its check, apart from whose it is.
struct AccessToken {
    TokenPurpose purpose() const { return {realm, check, audience}; }
    /// Whether the verdict may still be used. A clock that steps back does not prolong it.
    bool is_current(Instant now) const { return now >= checked && now < check_again; }

    const void* realm = nullptr;
    TokenCheck check = TokenCheck::Jwt;
    std::string audience;
    Instant checked;
    Instant check_again; ///< never after `expires`
    Instant expires;
    bool states_expiry = false;         ///< `expires` is its exp, and not a limit of ours
    std::string scopes;                 ///< each between two spaces
    std::string key_thumbprint;         ///< cnf.jkt of RFC 9449; empty if not bound to a key
    std::string certificate_thumbprint; ///< cnf.x5t#S256 of RFC 8705; likewise
};

} // namespace sso
