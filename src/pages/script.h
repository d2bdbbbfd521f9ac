#pragma once

// The one script of the module's pages. Each page also works without it, at the cost of a click or
// of a #fragment.

#include <cstdint>
#include <string_view>

namespace sso {

/// What the script does on a page.
enum class Script : std::uint8_t { AddFragment, GoOn, Frame, Relay, CleanAddress };

/// As the script knows it.
std::string_view name_of(Script script);
std::string_view script_source();

} // namespace sso
