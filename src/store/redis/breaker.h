#pragma once

#include "base/clock.h"
#include "store/redis/options.h"
#include "store/redis/outage.h"

#include <atomic>
#include <mutex>
#include <string>

namespace sso::redis {

/// Keeps workers from piling up on a server that is down. After an outage all calls fail at once;
/// after a pause one of them is let through, and if it gets an answer, all are.
class Breaker {
public:
    static constexpr Duration pause = 500ms;

    /// With options.shared_pause, in memory that processes share, they stop and start together.
    Breaker(const RedisOptions& options, const std::string& server, const Clock& clock)
        : clock_(clock), closed_until_(options.shared_pause ? options.shared_pause(server) : own_),
          last_outage_(
              server +
              " did not answer another of httpd's processes; check the server in SSOStore") {}

    template <typename Call>
    auto guard(Call call) {
        const bool probe = admit();
        try {
            auto result = call();
            reached(probe);
            return result;
        } catch (const Outage& outage) {
            failed(probe, outage);
            throw;
        } catch (...) { // a refusal is an answer too
            reached(probe);
            throw;
        }
    }

private:
    /// Whether this call is the probe. Throws StoreDown when it may not go ahead.
    bool admit();
    void reached(bool probe);
    void failed(bool probe, const Outage& outage);

    const Clock& clock_;
    std::atomic<Duration> own_{};
    std::atomic<Duration>& closed_until_; ///< 0 while all is well
    std::mutex mutex_;
    std::string last_outage_;
};

} // namespace sso::redis
