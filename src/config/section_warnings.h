#pragma once

#include "config/sections.h"

namespace sso {

/// For the whole configuration, each warning once.
std::vector<std::string> section_warnings(const std::vector<ConfigNode>& server);

} // namespace sso
