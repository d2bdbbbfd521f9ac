#include "session/session_cache.h"

#include <algorithm>
#include <cstring>

namespace sso {
namespace {

/// What malloc, the map and shared_ptr add to a session or a rendering, generously.
constexpr std::size_t bookkeeping = 256;

std::size_t memory_of(const Session& session) {
    const SessionRecord& record = session.record;
    const AccessToken* token = session.token.get();
    const std::size_t of_token =
        token == nullptr ? 0
                         : sizeof *token + token->audience.size() + token->scopes.size() +
                               token->key_thumbprint.size() + token->certificate_thumbprint.size();
    return sizeof session + bookkeeping + of_token + session.cookie.size() +
           session.user_tag.size() + record.identity.user.size() + record.identity.subject.size() +
           record.identity.attributes.packed().capacity() + record.broker_session.size() +
           record.tokens.access.reveal().size();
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

// JWTs all start alike, and end in their signature.
std::size_t SessionCache::TokenHash::operator()(const TokenKey& key) const {
    constexpr std::size_t enough = 32;
    return std::hash<std::string_view>()(
        key.token.substr(key.token.size() - std::min(key.token.size(), enough)));
}

template <typename Key, typename Hash>
SessionRef SessionCache::Table<Key, Hash>::find(const Key& key) const {
    const auto entry = entries.find(key);
    return entry != entries.end() ? entry->second : nullptr;
}

template <typename Key, typename Hash>
void SessionCache::Table<Key, Hash>::put(const Key& key, const SessionRef& session) {
    erase(key);
    entries.emplace(key, session);
    session->memory_ = memory_of(*session);
    memory += session->memory_;
}

template <typename Key, typename Hash>
void SessionCache::Table<Key, Hash>::erase(const Key& key) {
    if (const auto entry = entries.find(key); entry != entries.end()) {
        memory -= std::exchange(entry->second->memory_, 0);
        entries.erase(entry);
    }
}

template <typename Key, typename Hash>
const Session* SessionCache::Table<Key, Hash>::next_in_turn() {
    const std::size_t bucket = turn++ % entries.bucket_count();
    return entries.bucket_size(bucket) != 0 ? entries.begin(bucket)->second.get() : nullptr;
}

SessionRef SessionCache::find(std::string_view cookie) {
    const std::lock_guard lock(mutex_);
    return sessions_.find(cookie);
}

void SessionCache::put(const SessionRef& session) {
    const std::lock_guard lock(mutex_);
    sessions_.put(session->cookie, session);
    keep_to_budget();
}

SessionRef SessionCache::find_token(std::string_view token, const TokenPurpose& purpose) {
    const std::lock_guard lock(mutex_);
    return tokens_.find({token, purpose});
}

// Tokens last minutes, so without this the cache would fill up with dead ones.
void SessionCache::put_token(const SessionRef& session, Instant now) {
    constexpr int buckets_to_sweep = 4;
    const std::lock_guard lock(mutex_);
    for (int i = 0; i < buckets_to_sweep; ++i) {
        if (const Session* old = tokens_.next_in_turn();
            old != nullptr && now >= old->token->expires) {
            erase(*old);
        }
    }
    tokens_.put(token_key(*session), session);
    keep_to_budget();
}

void SessionCache::drop(const Session& session) {
    const std::lock_guard lock(mutex_);
    if (session.memory_ != 0) {
        erase(session);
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
        (session.token ? tokens_.memory : sessions_.memory) += size;
        keep_to_budget();
    }
    return *kept;
}

std::size_t SessionCache::memory() {
    const std::lock_guard lock(mutex_);
    return sessions_.memory + tokens_.memory;
}

SessionCache::TokenKey SessionCache::token_key(const Session& session) {
    return {session.record.tokens.access.reveal(), session.token->purpose()};
}

void SessionCache::erase(const Session& session) {
    if (session.token) {
        tokens_.erase(token_key(session));
    } else {
        sessions_.erase(session.cookie);
    }
}

// Victims are as good as random. Unlike least-recently-used, that costs a hit nothing, and still
// gives hits when more users take turns than fit.
void SessionCache::keep_to_budget() {
    while (sessions_.memory + tokens_.memory > budget_) {
        if (const Session* victim = tokens_.memory >= sessions_.memory ? tokens_.next_in_turn()
                                                                       : sessions_.next_in_turn()) {
            erase(*victim);
        }
    }
}

} // namespace sso
