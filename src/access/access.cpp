#include "access/access.h"

#include "access/cookie_session.h"

namespace sso {

SessionRef identify(Realm& realm, Request& request, const PathPolicy& policy, Use use) {
    if (policy.bearer.mode == BearerMode::Only) {
        return nullptr;
    }
    return use == Use::Extend ? current_session(realm, request)
                              : stored_session(realm, request, use);
}

bool is_recent_enough(const Realm& realm, const Session& session, const PathPolicy& policy) {
    return !policy.max_auth_age ||
           realm.site.services.clock.now() - session.record.authenticated <= *policy.max_auth_age;
}

} // namespace sso
