#pragma once

#include "store/redis/options.h"
#include "store/store.h"

#include <memory>

namespace sso {

/// Connects at first use.
std::unique_ptr<Store> make_redis_store(const RedisOptions& options, const Clock& clock);

} // namespace sso
