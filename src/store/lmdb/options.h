#pragma once

#include "base/process.h"

#include <cstddef>
#include <optional>
#include <string>

namespace sso {

struct LmdbOptions {
    std::string directory;
    std::size_t max_size = std::size_t{4} * 1024 * 1024 * 1024; ///< no logins beyond this
    std::optional<Account> owner{}; ///< who opens the files, when the caller is root
};

} // namespace sso
