#include "base/clock.h"

#include <array>
#include <ctime>
#include <thread>

namespace sso {
namespace {

class SystemClock final : public Clock {
public:
    Instant now() const override {
        return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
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
