#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace sso {

std::string base64(std::string_view bytes);
/// Takes only what base64() writes.
std::optional<std::string> from_base64(std::string_view text);
/// RFC 4648 section 5, without padding.
std::string base64url(std::string_view bytes);
/// Takes only what base64url() writes, so that a value has one spelling.
std::optional<std::string> from_base64url(std::string_view text);
constexpr std::size_t base64url_size(std::size_t bytes) {
    return (bytes * 4 + 2) / 3;
}

std::string hex(std::string_view bytes);

/// Escapes all but letters, digits, `-._~` and the characters of `keep`.
std::string percent_encode(std::string_view bytes, std::string_view keep = "");
/// Decodes one name or value of a form. As in browsers, a stray `%` stays what it is.
std::string form_decode(std::string_view text);

} // namespace sso
