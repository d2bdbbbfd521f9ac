#include "session/session_cache.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace sso {
namespace {

/// What malloc, the table and shared_ptr add to a session or a rendering, generously.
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

// Only cookies that we issued get in, and those start with random text.
std::size_t cookie_hash(std::string_view cookie) {
    std::size_t hash = 0;
    if (cookie.size() >= sizeof hash) {
        std::memcpy(&hash, cookie.data(), sizeof hash);
    }
    return hash;
}

// JWTs all start alike, and end in their signature.
std::size_t token_hash(std::string_view token) {
    constexpr std::size_t enough = 32;
    std::size_t hash = 0;
    for (const char c : token.substr(token.size() - std::min(token.size(), enough))) {
        hash = hash * 131 + static_cast<unsigned char>(c);
    }
    return hash;
}

std::size_t hash_of(const Session& session) {
    return session.token ? token_hash(session.record.tokens.access.reveal())
                         : cookie_hash(session.cookie);
}

SessionRef with_cookie(const SessionTable& table, std::string_view cookie) {
    return table.find(cookie_hash(cookie),
                      [&](const Session& session) { return session.cookie == cookie; });
}

SessionRef with_token(const SessionTable& table, std::string_view token,
                      const TokenPurpose& purpose) {
    return table.find(token_hash(token), [&](const Session& session) {
        return session.token->purpose() == purpose &&
               session.record.tokens.access.reveal() == token;
    });
}

} // namespace

SessionRef SessionCache::find(std::string_view cookie) {
    const std::lock_guard lock(mutex_);
    return with_cookie(sessions_.table, cookie);
}

void SessionCache::put(const SessionRef& session) {
    const std::lock_guard lock(mutex_);
    replace(with_cookie(sessions_.table, session->cookie), session);
}

SessionRef SessionCache::find_token(std::string_view token, const TokenPurpose& purpose) {
    const std::lock_guard lock(mutex_);
    return with_token(tokens_.table, token, purpose);
}

// Tokens last minutes, so without this the cache would fill up with dead ones.
void SessionCache::put_token(const SessionRef& session, Instant now) {
    constexpr int slots_to_sweep = 4;
    const std::lock_guard lock(mutex_);
    for (int i = 0; i < slots_to_sweep; ++i) {
        if (const Session* old = tokens_.table.next_in_turn();
            old != nullptr && now >= old->token->expires) {
            erase(*old);
        }
    }
    replace(with_token(tokens_.table, session->record.tokens.access.reveal(),
                       session->token->purpose()),
            session);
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
        part_of(session).memory += size;
        keep_to_budget();
    }
    return *kept;
}

std::size_t SessionCache::memory() {
    const std::lock_guard lock(mutex_);
    return sessions_.memory + tokens_.memory;
}

void SessionCache::replace(const SessionRef& earlier, const SessionRef& session) {
    if (earlier) {
        erase(*earlier);
    }
    Part& part = part_of(*session);
    part.table.insert(hash_of(*session), session);
    session->memory_ = memory_of(*session);
    part.memory += session->memory_;
    keep_to_budget();
}

void SessionCache::erase(const Session& session) {
    Part& part = part_of(session);
    part.memory -= std::exchange(session.memory_, 0);
    part.table.erase(hash_of(session), session);
}

// Victims are as good as random. Unlike least-recently-used, that costs a hit nothing, and still
// gives hits when more users take turns than fit.
void SessionCache::keep_to_budget() {
    while (sessions_.memory + tokens_.memory > budget_) {
        Part& larger = tokens_.memory >= sessions_.memory ? tokens_ : sessions_;
        if (const Session* victim = larger.table.next_in_turn()) {
            erase(*victim);
        }
    }
}

} // namespace sso
