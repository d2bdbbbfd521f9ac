#pragma once

#include "compat/settings.h"
#include "site/extension.h"

#include <memory>

namespace sso::compat {

std::shared_ptr<const Extension> make_extension(Settings settings);

} // namespace sso::compat
