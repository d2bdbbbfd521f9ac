#include "base/clock.h"

#include <array>
#include <ctime>
#include <thread>

namespace sso {
namespace {

class SystemClock final : public Clock {
public:
    // Not std::chrono::system_clock, for which each request would visit cold pages of libstdc++.
    Instant now() const override {
        timespec time{};
        clock_gettime(CLOCK_REALTIME, &time);
        return Instant(std::chrono::duration_cast<Duration>(
            std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec)));
    }
    Duration uptime() const override {
        return std::chrono::duration_cast<Duration>(
            std::chrono::steady_clock::now().time_since_epoch());
    }
    void sleep(Duration duration) const override { std::this_thread::sleep_for(duration); }
};

} // namespace

std::string utc_text(Instant instant) {
    const std::time_t seconds = unix_seconds(instant);
    std::tm parts{};
    gmtime_r(&seconds, &parts);
    std::array<char, 32> text{};
    return {text.data(), std::strftime(text.data(), text.size(), "%FT%TZ", &parts)};
}

const Clock& system_clock() {
    // Never destroyed: other threads may still read it while the process exits.
    static const Clock* const clock = new SystemClock;
    return *clock;
}

} // namespace sso
