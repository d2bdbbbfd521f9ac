#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace sso {

/// The `charset` parameter of a Content-Type, in lower case; empty if it has none.
std::string charset_of(std::string_view content_type);

/// From ISO 8859, a Windows code page or UTF-16. Nothing for another charset, or for bytes that
/// are not text in this one.
std::optional<std::string> to_utf8(std::string_view bytes, std::string_view charset);
/// Nothing unless the bytes start with the byte order mark of UTF-16, and are that.
std::optional<std::string> from_utf16_with_mark(std::string_view bytes);

} // namespace sso
