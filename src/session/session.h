#pragma once

#include "identity/headers.h"
#include "session/access_token.h"
#include "session/record.h"
#include "status/metrics.h"

#include <atomic>
#include <memory>
#include <string>

namespace sso {

/// The headers of one session under one path's policy.
struct RenderedHeaders {
    std::uint64_t policy = 0;
    Instant signed_at; ///< of the JWT, if there is one
    Headers headers;
    std::unique_ptr<const RenderedHeaders> older;
};

/// An opened session, as the threads of one process share it. A changed record makes a new one.
/// A checked access token takes this form too, so that rules and headers treat both alike. It has
/// no cookie, key or revision, and is never stored.
class Session {
public:
    Session() = default;
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session() { delete newest_rendering_.load(); }

    /// Valid for as long as the session is. Takes no lock.
    const RenderedHeaders* rendering(std::uint64_t policy) const {
        const RenderedHeaders* found = newest_rendering_.load(std::memory_order_acquire);
        while (found != nullptr && found->policy != policy) {
            found = found->older.get();
        }
        return found;
    }

    std::string cookie;
    std::string key;
    std::string user_tag; ///< the newest of Sessions::user_tags(); empty for a token
    std::uint64_t revision = 0;
    SessionRecord record;                     ///< without the refresh and ID tokens
    std::unique_ptr<const AccessToken> token; ///< null unless it stands for record.tokens.access

private:
    friend class Sessions;
    friend class SessionCache;

    const void* owner_ = nullptr;
    const Counter* host_changes_ = nullptr;
    // What held when the store last confirmed this revision.
    mutable Counter checkpoint_ = 0;
    mutable Counter host_changes_seen_ = 0;
    mutable std::atomic<Instant> last_seen_;
    mutable std::atomic<const RenderedHeaders*> newest_rendering_ = nullptr;
    mutable std::size_t memory_ = 0; ///< guarded by the cache's lock
};

using SessionRef = std::shared_ptr<const Session>;

} // namespace sso
