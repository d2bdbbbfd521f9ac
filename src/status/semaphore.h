#pragma once

#include "base/clock.h"

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>

namespace sso {

/// Bounds how many workers wait for something at once. Works in shared memory, and a permit whose
/// holder was killed frees itself.
class Semaphore {
    using Place = std::atomic<Duration::rep>; ///< when it was taken, or 0
    struct Leave {
        Duration::rep taken;
        void operator()(Place* place) const;
    };

public:
    using Permit = std::unique_ptr<Place, Leave>;
    static constexpr std::size_t max_count = 512;
    /// When every permit has been held this long, whatever they wait for is hanging.
    static constexpr Duration stuck_after = 1s;
    static constexpr Duration max_queueing = 3s;

    /// One of the first `count` semaphore, or null. Nobody holds one for longer than
    /// `longest_hold`.
    Permit try_take(std::size_t count, Duration longest_hold, const Clock& clock);
    /// The same, but queues for as long as permits keep changing hands.
    Permit take(std::size_t count, Duration longest_hold, const Clock& clock);

private:
    std::array<Place, max_count> places_{};
};

} // namespace sso
