#pragma once

#include "base/clock.h"

#include <array>
#include <mutex>

namespace sso {

/// The tokens that introspection has lately refused, so that a client which keeps trying one costs
/// the provider nothing more. Its size is fixed: a newer token takes the place of an older one.
class RefusedTokens {
public:
    static constexpr Duration remembered_for = 10s;
    using Hash = std::array<unsigned char, 16>;

    void add(const Hash& hash, Duration uptime) {
        const std::lock_guard lock(mutex_);
        place_of(hash) = {hash, uptime + remembered_for};
    }
    bool has(const Hash& hash, Duration uptime) {
        const std::lock_guard lock(mutex_);
        return place_of(hash).hash == hash && uptime < place_of(hash).until;
    }

private:
    struct Entry {
        Hash hash{};
        Duration until{};
    };
    Entry& place_of(const Hash& hash) { return entries_.at(hash.front()); }

    std::mutex mutex_;
    std::array<Entry, 256> entries_;
};

} // namespace sso
