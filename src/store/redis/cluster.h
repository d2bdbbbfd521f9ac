#pragma once

#include "store/redis/client.h"

namespace sso::redis {

/// Which of a cluster's 16,384 slots has a key without a hash tag.
unsigned slot_of(std::string_view key);

/// Learns the masters from the nodes that the options name, and follows failovers and resharding.
std::unique_ptr<Masters> make_cluster(Dialer& dialer, const Clock& clock);

} // namespace sso::redis
