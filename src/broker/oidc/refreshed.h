#pragma once

#include "base/clock.h"
#include "base/failure.h"
#include "base/log.h"

#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace sso {

/// Not the exception itself, which threads would then share.
struct FetchError {
    [[noreturn]] void throw_again() const {
        if (cause == Cause::BrokerDown) {
            throw BrokerDown(detail);
        }
        throw Failure(cause, detail);
    }

    Cause cause;
    std::string detail;
};

template <typename Document>
struct Fetched {
    std::mutex mutex;
    std::shared_ptr<const Document> document;
    std::optional<FetchError> last_error;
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
                state_->last_error->throw_again();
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
            state_->last_error.reset();
            return state_->document = std::move(fetched);
        } catch (const Failure& failure) {
            lock.lock();
            state_->last_error = FetchError{failure.cause(), failure.what()};
            if (!state_->document) {
                state_->next_fetch = clock_.uptime() + retry_when_missing;
            }
            throw;
        }
    }

    void throw_if_last_fetch_failed() const {
        const std::lock_guard lock(state_->mutex);
        if (state_->last_error) {
            state_->last_error->throw_again();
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
