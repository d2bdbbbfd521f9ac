#pragma once

#include "store/redis/breaker.h"
#include "store/redis/connection.h"
#include "store/redis/pool.h"
#include "store/redis/sentinels.h"

namespace sso::redis {

/// Runs commands on the master, for any number of threads. Connects at first use.
class Client {
public:
    /// For a whole call: waiting for a turn, name resolution, sentinels, TLS and the answer.
    static constexpr Duration call_limit = 1200ms;

    Client(const RedisOptions& options, const Clock& clock)
        : clock_(clock), dialer_(options), sentinels_(dialer_, clock), pool_(clock),
          breaker_(options, clock) {}

    /// May be sent twice.
    Reply read(const Command& command) { return run(command, false); }
    /// Is applied at most once. After an outage, nobody knows whether it was.
    Reply write(const Command& command) { return run(command, true); }

private:
    struct Call {
        const Command& command;
        bool writes;
        Deadline deadline;
        bool may_repeat = true;
        bool is_repeat = false;
    };

    Reply run(const Command& command, bool writes);
    Reply attempt_twice(Call& call);
    Reply attempt(Call& call);
    void start_afresh();
    bool has_sentinels() const { return !dialer_.options().master_name.empty(); }

    const Clock& clock_;
    Dialer dialer_;
    Sentinels sentinels_;
    Pool pool_;
    Breaker breaker_;
};

} // namespace sso::redis
