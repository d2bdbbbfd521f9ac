#pragma once

#include "base/clock.h"
#include "base/failure.h"
#include "base/log.h"

#include <exception>
#include <functional>
#include <memory>
#include <mutex>

namespace sso {

template <typename Document>
struct Fetched {
    std::mutex mutex;
    std::shared_ptr<const Document> document;
    std::exception_ptr last_error;
    Duration next_fetch{};
};

/// A provider's document: fetched when first needed, again when old, and kept through an outage.
/// No thread waits for another's fetch.
template <typename Document>
class Refreshed {
public:
    using Shared = std::shared_ptr<const Document>;
    /// Gets the document before this one, or null.
    using Fetch = std::function<Document(const Document*)>;

    Refreshed(Fetch fetch, Duration lifetime, const Clock& clock, Log& log,
              std::shared_ptr<Fetched<Document>> state)
        : fetch_(std::move(fetch)), lifetime_(lifetime), clock_(clock), log_(log),
          state_(std::move(state)) {}

    Shared get() {
        std::unique_lock lock(state_->mutex);
        Shared known = state_->document;
        if (clock_.uptime() < state_->next_fetch) {
            if (!known) {
                std::rethrow_exception(state_->last_error);
            }
            return known;
        }
        if (known) {
            state_->next_fetch =
                clock_.uptime() + retry_when_stale; // the others go on with what we have
        }
        lock.unlock();
        try {
            return fetch_now();
        } catch (const Failure& failure) {
            if (!known) {
                throw;
            }
            log_.write(Severity::Warning, log_id::stale_metadata,
                       std::string("going on with an earlier copy, because ") + failure.what());
            return known;
        }
    }

    Shared fetch_now() {
        std::unique_lock lock(state_->mutex);
        const Shared before = state_->document;
        lock.unlock();
        try {
            Shared fetched = std::make_shared<const Document>(fetch_(before.get()));
            lock.lock();
            state_->next_fetch = clock_.uptime() + lifetime_;
            state_->last_error = nullptr;
            return state_->document = std::move(fetched);
        } catch (const Failure&) {
            lock.lock();
            state_->last_error = std::current_exception();
            if (!state_->document) {
                state_->next_fetch = clock_.uptime() + retry_when_missing;
            }
            throw;
        }
    }

    void throw_if_last_fetch_failed() const {
        const std::lock_guard lock(state_->mutex);
        if (state_->last_error) {
            std::rethrow_exception(state_->last_error);
        }
    }

private:
    static constexpr Duration retry_when_missing = 1s;
    static constexpr Duration retry_when_stale = 60s;

    const Fetch fetch_;
    const Duration lifetime_;
    const Clock& clock_;
    Log& log_;
    const std::shared_ptr<Fetched<Document>> state_;
};

} // namespace sso
