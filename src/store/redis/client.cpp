#include "store/redis/client.h"

namespace sso::redis {

Reply Client::run(const Command& command, bool writes) {
    Call call{command, writes, Deadline(call_limit)};
    return breaker_.guard([&] {
        try {
            return attempt_twice(call);
        } catch (const Outage&) {
            start_afresh();
            throw;
        }
    });
}

Reply Client::attempt_twice(Call& call) {
    try {
        return attempt(call);
    } catch (const ConnectionLost&) {
        if (!call.may_repeat) {
            throw;
        }
    } catch (const ReadOnly&) {
        // New connections may lead elsewhere: by the sentinels, or by a name that has moved.
    }
    start_afresh();
    call.is_repeat = true;
    return attempt(call);
}

Reply Client::attempt(Call& call) {
    const Deadline deadline = call.deadline;
    const RedisAddress address =
        has_sentinels() ? sentinels_.master(deadline) : dialer_.options().addresses.at(0);
    Pool::Lease lease(pool_, to_text(address), deadline);
    std::unique_ptr<Pool::Entry>& entry = lease.entry();
    if (call.is_repeat) {
        entry.reset(); // another thread may just have returned one that is as stale as the first
    }
    const bool reused = entry != nullptr;
    if (!reused) {
        entry = std::make_unique<Pool::Entry>(
            Pool::Entry{dialer_.to_server(address, deadline), to_text(address)});
    }

    const Duration now = clock_.uptime();
    if (has_sentinels() && (!entry->master_at || now - *entry->master_at >= master_recheck)) {
        entry->connection.require_master(deadline);
        entry->master_at = now;
    } else if (reused && call.writes) {
        // A write cannot be sent again, so learn first whether the connection died while idle.
        entry->connection.call({"PING"}, deadline);
    }
    call.may_repeat = !call.writes;
    return entry->connection.call(call.command, deadline);
}

void Client::start_afresh() {
    pool_.close_idle();
    sentinels_.forget();
}

} // namespace sso::redis
