#include "flow/own_sessions.h"

#include "access/cookie_session.h"
#include "access/ending.h"

namespace sso {

std::optional<Tokens> end_own_sessions(Realm& realm, Request& request, LogoutKind by) {
    std::optional<Tokens> tokens;
    for (const auto cookie : session_cookies(realm, request)) {
        if (cookie.empty()) {
            continue;
        }
        const std::string key = realm.sessions.key_of(cookie);
        if (auto session = realm.sessions.load(key)) {
            end_session(realm, key, session->record.identity.user, by, request);
            tokens = std::move(session->record.tokens);
        } else {
            realm.sessions.end(key); // it may be one that only another host has the key for
        }
    }
    return tokens;
}

void sign_out_here(Realm& realm, Request& request, Reply& reply) {
    if (!session_cookies(realm, request).front().empty()) {
        reply.set_cookie(realm.site.cookies.clear(realm.session_cookie));
        end_own_sessions(realm, request, LogoutKind::User);
    }
}

} // namespace sso
