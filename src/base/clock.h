#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace sso {

using Duration = std::chrono::milliseconds;
using Instant = std::chrono::sys_time<Duration>;
using namespace std::chrono_literals;

/// How far our clock may differ from another host's, and from a broker's without SSOClockSkew.
inline constexpr Duration clock_skew = 60s;

constexpr std::int64_t whole_seconds(Duration duration) {
    return std::chrono::duration_cast<std::chrono::seconds>(duration).count();
}

constexpr std::int64_t unix_seconds(Instant instant) {
    return whole_seconds(instant.time_since_epoch());
}

/// As in 2026-01-31T09:30:00Z.
std::string utc_text(Instant instant);

class Clock {
public:
    virtual ~Clock() = default;
    virtual Instant now() const = 0;
    /// Never steps, and is the same in every process of this host. For waits and rate limits.
    virtual Duration uptime() const = 0;
    virtual void sleep(Duration duration) const = 0;
};

const Clock& system_clock();

} // namespace sso
