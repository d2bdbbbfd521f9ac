#pragma once

#include "store/redis/connection.h"

#include <condition_variable>
#include <list>
#include <mutex>
#include <optional>

namespace sso::redis {

/// A process's connections to one server: a bounded number, each used by one thread at a time.
class Pool {
public:
    static constexpr std::size_t max_connections = 16;
    /// In all the pools of a process together.
    static constexpr std::size_t max_idle_connections = 48;
    /// Firewalls forget a quiet connection without telling either end.
    static constexpr Duration max_idle = 60s;

    struct Entry {
        Connection connection;
        std::string server;
        const Pool* pool = nullptr;
        Duration used_at{};
        std::optional<Duration> master_at{}; ///< when the server last said that it is the master
    };

    /// The right to one connection, which goes back to the pool if it is still fit for use.
    class Lease {
    public:
        /// Waits for a turn; throws Outage if none comes.
        Lease(Pool& pool, const std::string& server, Deadline deadline);
        Lease(const Lease&) = delete;
        Lease& operator=(const Lease&) = delete;
        ~Lease();

        /// Empty when no connection was idle; the holder then opens one.
        std::unique_ptr<Entry>& entry() { return entry_; }

    private:
        Pool& pool_;
        std::unique_ptr<Entry> entry_;
    };

    explicit Pool(const Clock& clock) : clock_(clock) {}
    Pool(Pool&&) = delete;
    ~Pool() { close_idle(); }

    void close_idle();

private:
    /// Hands turns out in order of arrival, so that a busy thread cannot starve a waiting one.
    struct Waiter {
        std::condition_variable woken;
        bool has_turn = false;
    };

    const Clock& clock_;
    std::mutex mutex_;
    std::list<Waiter*> waiters_;
    std::size_t leased_ = 0;
};

} // namespace sso::redis
