#pragma once

#include "session/refused_tokens.h"
#include "session/session_table.h"

#include <cstddef>
#include <mutex>
#include <string_view>

namespace sso {

/// The sessions that this process has opened, by cookie, and the access tokens that it has
/// accepted, within one memory budget. Either kind can count on half of it, and use what the other
/// leaves. It only saves work: whether an entry is still current is for the caller to find out.
class SessionCache {
public:
    explicit SessionCache(std::size_t budget) : budget_(budget) {}

    SessionRef find(std::string_view cookie);
    void put(const SessionRef& session);
    SessionRef find_token(std::string_view token, const TokenPurpose& purpose);
    /// Also drops a few tokens that have expired.
    void put_token(const SessionRef& session, Instant now);
    void drop(const Session& session);
    /// Keeps rendered headers with a session, cached or not.
    const RenderedHeaders& attach(const Session& session,
                                  std::unique_ptr<RenderedHeaders> rendering);
    std::size_t memory();

    RefusedTokens refused_tokens;

private:
    /// The entries of one kind.
    struct Part {
        SessionTable table;
        std::size_t memory = 0;
    };

    Part& part_of(const Session& session) { return session.token ? tokens_ : sessions_; }
    /// `earlier` is what the cache has for the same cookie or token, or null.
    void replace(const SessionRef& earlier, const SessionRef& session);
    void erase(const Session& session);
    void keep_to_budget();

    const std::size_t budget_;
    std::mutex mutex_;
    Part sessions_;
    Part tokens_;
};

} // namespace sso
