#include "store/redis/pool.h"

#include "store/redis/outage.h"

namespace sso::redis {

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
    const Duration now = pool.clock_.uptime();
    std::erase_if(pool.idle_, [&](const std::unique_ptr<Entry>& entry) {
        return entry->server != server || now - entry->used_at > max_idle;
    });
    if (!pool.idle_.empty()) {
        entry_ = std::move(pool.idle_.back());
        pool.idle_.pop_back();
    }
}

Pool::Lease::~Lease() {
    if (entry_ && !entry_->connection.in_step()) {
        entry_.reset();
    }
    const std::lock_guard lock(pool_.mutex_);
    if (entry_) {
        entry_->used_at = pool_.clock_.uptime();
        pool_.idle_.push_back(std::move(entry_));
    }
    if (pool_.waiters_.empty()) {
        --pool_.leased_;
    } else {
        pool_.waiters_.front()->has_turn = true;
        pool_.waiters_.front()->woken.notify_one();
        pool_.waiters_.pop_front();
    }
}

void Pool::close_idle() {
    const std::lock_guard lock(mutex_);
    idle_.clear();
}

} // namespace sso::redis
