#pragma once

#include "base/clock.h"

#include <algorithm>

namespace sso::redis {

/// When a wait must end. In real time, as the kernel's waits are.
class Deadline {
public:
    explicit Deadline(Duration allowed) : end_(system_clock().uptime() + allowed) {}

    Duration left() const { return std::max(end_ - system_clock().uptime(), 0ms); }
    bool passed() const { return left() == 0ms; }
    /// For one step, which must leave time for others.
    Deadline at_most(Duration allowed) const { return Deadline(std::min(allowed, left())); }

private:
    Duration end_;
};

} // namespace sso::redis
