#include "access/access.h"

#include "access/cookie_session.h"

#include <algorithm>

namespace sso {

const Session* Requester::identify(Realm& realm, Request& request, const PathPolicy& policy,
                                   Use use) {
    if (brings_token(request, policy.bearer)) {
        const Answer& answer = by_token(request, policy.bearer);
        return answer.realm == &realm ? answer.session.get() : nullptr;
    }
    return policy.bearer.mode == BearerMode::Only ? nullptr
                                                  : by_cookie(realm, request, use).session.get();
}

Credentials& Requester::credentials(const Request& request) {
    if (!credentials_) {
        credentials_ = Credentials::parse(request.header("Authorization"));
        if (credentials_->scheme == Scheme::Dpop) {
            credentials_->proof = request.header("DPoP");
        }
    }
    return *credentials_;
}

template <typename Test>
const Requester::Answer* Requester::find(Test fits) const {
    const auto further = std::find_if(further_.begin(), further_.end(), fits);
    return further != further_.end() ? &*further : fits(first_) ? &first_ : nullptr;
}

const Requester::Answer& Requester::keep(Answer answer) {
    return (first_.realm == nullptr ? first_ : further_.emplace_front()) = std::move(answer);
}

const Requester::Answer& Requester::by_token(const Request& request, const BearerPolicy& policy) {
    const auto realms = request.realms();
    const Answer* known = find([&](const Answer& answer) {
        return answer.is_by_token() &&
               std::find(realms.begin(), realms.end(), answer.realm) != realms.end() &&
               answer.session->token->purpose() ==
                   TokenPurpose{answer.realm, policy.check, policy.audience};
    });
    if (known != nullptr) {
        return *known;
    }
    TokenHolder holder = identify_by_token(realms, request, credentials(request), policy);
    return keep({.realm = holder.realm, .session = std::move(holder.session)});
}

const Requester::Answer& Requester::by_cookie(Realm& realm, Request& request, Use use) {
    const Answer* known = find([&](const Answer& answer) {
        return answer.realm == &realm && !answer.is_by_token() &&
               (answer.use == Use::Extend || use == Use::Peek);
    });
    if (known != nullptr) {
        return *known;
    }
    return keep({&realm, use,
                 use == Use::Extend ? current_session(realm, request)
                                    : stored_session(realm, request, use)});
}

bool is_recent_enough(const Realm& realm, const Session& session, const PathPolicy& policy) {
    return !policy.max_auth_age ||
           realm.site.services.clock.now() - session.record.authenticated <= *policy.max_auth_age;
}

} // namespace sso
