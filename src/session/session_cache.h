#pragma once

#include "session/refused_tokens.h"
#include "session/session.h"

#include <cstddef>
#include <mutex>
#include <string_view>
#include <unordered_map>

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
    struct CookieHash {
        std::size_t operator()(std::string_view cookie) const;
    };
    struct TokenKey {
        std::string_view token;
        TokenPurpose purpose;
        bool operator==(const TokenKey&) const = default;
    };
    struct TokenHash {
        std::size_t operator()(const TokenKey& key) const;
    };

    /// The entries of one kind. Their keys point into their sessions.
    template <typename Key, typename Hash>
    struct Table {
        SessionRef find(const Key& key) const;
        void put(const Key& key, const SessionRef& session);
        void erase(const Key& key);
        /// The first entry of the next bucket in turn; null if that is empty.
        const Session* next_in_turn();

        std::unordered_map<Key, SessionRef, Hash> entries;
        std::size_t memory = 0;
        std::size_t turn = 0;
    };

    static TokenKey token_key(const Session& session);
    void erase(const Session& session);
    void keep_to_budget();

    const std::size_t budget_;
    std::mutex mutex_;
    Table<std::string_view, CookieHash> sessions_;
    Table<TokenKey, TokenHash> tokens_;
};

} // namespace sso
