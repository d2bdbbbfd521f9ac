#pragma once

#include "session/session.h"

#include <cstddef>
#include <mutex>
#include <string_view>
#include <unordered_map>

namespace sso {

/// The sessions that this process has opened, by cookie, within a memory budget. It only saves
/// work: whether an entry is still current is for the store to say.
class SessionCache {
public:
    explicit SessionCache(std::size_t budget) : budget_(budget) {}

    SessionRef find(std::string_view cookie);
    void put(const SessionRef& session);
    void drop(const Session& session);
    /// Keeps rendered headers with a session, cached or not.
    const RenderedHeaders& attach(const Session& session,
                                  std::unique_ptr<RenderedHeaders> rendering);
    std::size_t memory();

private:
    struct CookieHash {
        std::size_t operator()(std::string_view cookie) const;
    };
    using Map = std::unordered_map<std::string_view, SessionRef, CookieHash>;

    void erase(Map::iterator entry);
    void keep_to_budget();

    const std::size_t budget_;
    std::mutex mutex_;
    Map sessions_;
    std::size_t memory_ = 0;
    std::size_t next_victim_ = 0;
};

} // namespace sso
