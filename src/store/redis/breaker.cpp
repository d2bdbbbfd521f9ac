#include "store/redis/breaker.h"

namespace sso::redis {
namespace {

/// Longer than any call, so that a probe whose process was killed is followed by another.
constexpr Duration longest_probe = 4s;

} // namespace

bool Breaker::admit() {
    Duration until = closed_until_;
    if (until == 0s) {
        return false;
    }
    const Duration now = clock_.uptime();
    if (now >= until && closed_until_.compare_exchange_strong(until, now + longest_probe)) {
        return true;
    }
    const std::lock_guard lock(mutex_);
    throw StoreDown("Redis was not asked, since a moment ago: " + last_outage_);
}

void Breaker::reached(bool probe) {
    if (probe) {
        closed_until_ = 0s;
    }
}

void Breaker::failed(bool probe, const Outage& outage) {
    {
        const std::lock_guard lock(mutex_);
        last_outage_ = outage.what();
    }
    // Calls that were already under way do not lengthen the pause.
    Duration before = probe ? closed_until_.load() : 0s;
    closed_until_.compare_exchange_strong(before, clock_.uptime() + pause);
}

} // namespace sso::redis
