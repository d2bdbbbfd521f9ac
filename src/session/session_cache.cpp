#include "session/session_cache.h"

#include <algorithm>
#include <cstring>

namespace sso {
namespace {

/// What malloc, the map and shared_ptr add to a session or a rendering, generously.
constexpr std::size_t bookkeeping = 256;

std::size_t memory_of(const Session& session) {
    const SessionRecord& record = session.record;
    return sizeof session + bookkeeping + session.cookie.size() + record.identity.user.size() +
           record.identity.subject.size() + record.identity.attributes.packed().capacity() +
           record.broker_session.size() + record.tokens.access.reveal().size();
}

} // namespace

// Only cookies that we issued get in, and those start with random text.
std::size_t SessionCache::CookieHash::operator()(std::string_view cookie) const {
    std::size_t hash = 0;
    if (cookie.size() >= sizeof hash) {
        std::memcpy(&hash, cookie.data(), sizeof hash);
    }
    return hash;
}

SessionRef SessionCache::find(std::string_view cookie) {
    const std::lock_guard lock(mutex_);
    const auto entry = sessions_.find(cookie);
    return entry != sessions_.end() ? entry->second : nullptr;
}

void SessionCache::put(const SessionRef& session) {
    const std::lock_guard lock(mutex_);
    if (const auto entry = sessions_.find(session->cookie); entry != sessions_.end()) {
        erase(entry);
    }
    sessions_.emplace(session->cookie, session);
    session->memory_ = memory_of(*session);
    memory_ += session->memory_;
    keep_to_budget();
}

void SessionCache::drop(const Session& session) {
    const std::lock_guard lock(mutex_);
    if (session.memory_ != 0) {
        erase(sessions_.find(session.cookie));
    }
}

const RenderedHeaders& SessionCache::attach(const Session& session,
                                            std::unique_ptr<RenderedHeaders> rendering) {
    rendering->headers.shrink_to_fit();
    const std::size_t size =
        sizeof(RenderedHeaders) + bookkeeping / 4 + rendering->headers.memory();
    const std::lock_guard lock(mutex_);
    rendering->older.reset(session.newest_rendering_);
    const RenderedHeaders* kept = rendering.release();
    session.newest_rendering_ = kept;
    if (session.memory_ != 0) {
        session.memory_ += size;
        memory_ += size;
        keep_to_budget();
    }
    return *kept;
}

std::size_t SessionCache::memory() {
    const std::lock_guard lock(mutex_);
    return memory_;
}

void SessionCache::erase(Map::iterator entry) {
    memory_ -= std::exchange(entry->second->memory_, 0);
    sessions_.erase(entry);
}

// Victims are as good as random. Unlike least-recently-used, that costs a hit nothing, and still
// gives hits when more users take turns than fit.
void SessionCache::keep_to_budget() {
    while (memory_ > budget_) {
        const std::size_t bucket = next_victim_++ % sessions_.bucket_count();
        if (sessions_.bucket_size(bucket) != 0) {
            erase(sessions_.find(sessions_.begin(bucket)->first));
        }
    }
}

} // namespace sso
