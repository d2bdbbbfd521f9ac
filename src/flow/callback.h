#pragma once

#include "site/request.h"
#include "site/site.h"

namespace sso {

inline constexpr std::size_t max_callback_body = std::size_t{256} * 1024;

inline constexpr std::size_t max_callback_fields = 64;

/// Finishes a login at `path`, restarts it, or explains why neither can be done.
Reply answer_callback(Site& site, Request& request, std::string_view path);

} // namespace sso
