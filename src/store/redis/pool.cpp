#include "store/redis/pool.h"

#include "store/redis/outage.h"

namespace sso::redis {
namespace {

/// One list for the process, so that a pool that is no longer used holds on to nothing.
struct Idle {
    Idle() { oldest_first.reserve(Pool::max_idle_connections); }

    std::mutex mutex;
    std::vector<std::unique_ptr<Pool::Entry>> oldest_first;
};

Idle& idle() {
    // Never destroyed: other threads may still be calling while a child exits.
    static auto* const connections = new Idle;
    return *connections;
}

} // namespace

Pool::Lease::Lease(Pool& pool, const std::string& server, Deadline deadline) : pool_(pool) {
    std::unique_lock lock(pool.mutex_);
    if (pool.leased_ < max_connections) {
        ++pool.leased_;
    } else {
        Waiter waiter;
        pool.waiters_.push_back(&waiter);
        if (!waiter.woken.wait_for(lock, deadline.left(), [&] { return waiter.has_turn; })) {
            std::erase(pool.waiters_, &waiter);
            throw Outage("Redis at " + server + " did not answer in time on any connection; " +
                         "check the load of the server in SSOStore, and the network");
        }
    }
    lock.unlock();
    const std::lock_guard idle_lock(idle().mutex);
    auto& all = idle().oldest_first;
    std::erase_if(all, [&](const auto& entry) {
        return (entry->pool == &pool && entry->server != server) ||
               entry->pool->clock_.uptime() - entry->used_at > max_idle;
    });
    const auto newest = std::find_if(all.rbegin(), all.rend(),
                                     [&](const auto& entry) { return entry->pool == &pool; });
    if (newest != all.rend()) {
        entry_ = std::move(*newest);
        all.erase(std::next(newest).base());
    }
}

Pool::Lease::~Lease() {
    if (entry_ && entry_->connection.in_step()) {
        entry_->pool = &pool_;
        entry_->used_at = pool_.clock_.uptime();
        const std::lock_guard lock(idle().mutex);
        auto& all = idle().oldest_first;
        if (all.size() == max_idle_connections) {
            all.erase(all.begin());
        }
        all.push_back(std::move(entry_));
    }
    entry_.reset();
    const std::lock_guard lock(pool_.mutex_);
    if (pool_.waiters_.empty()) {
        --pool_.leased_;
    } else {
        pool_.waiters_.front()->has_turn = true;
        pool_.waiters_.front()->woken.notify_one();
        pool_.waiters_.pop_front();
    }
}

void Pool::close_idle() {
    const std::lock_guard lock(idle().mutex);
    std::erase_if(idle().oldest_first, [this](const auto& entry) { return entry->pool == this; });
}

} // namespace sso::redis
