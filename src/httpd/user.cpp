#include "httpd/user.h"

#include "access/access.h"
#include "httpd/bearer.h"

namespace sso::httpd {

const Session* session_of(request_rec* r, Realm& realm, Use use) {
    ClientRequestState& client = client_state_of(r);
    if (client.as_anonymous) {
        return nullptr;
    }
    const PathPolicy& policy = policy_of(r);
    if (const TokenHolder* holder = token_holder_of(r, policy)) {
        return holder->realm == &realm ? holder->session.get() : nullptr;
    }
    if (policy.bearer.mode == BearerMode::Only) {
        return nullptr;
    }
    for (const KnownUser* known = client.users; known != nullptr; known = known->next) {
        if (known->realm == &realm && (known->use == Use::Extend || use == Use::Peek)) {
            return known->session.get();
        }
    }
    HttpdRequest request(r);
    // In the initial request's pool: httpd's tables point into the session until it has logged.
    client.users = &make_in<KnownUser>(
        initial_request(r)->pool,
        KnownUser{&realm, use, identify(realm, request, policy, use), client.users});
    return client.users->session.get();
}

Realm& current_realm(request_rec* r, std::span<Realm* const> realms) {
    Realm* current = realms.front();
    if (realms.size() > 1) {
        Instant newest = Instant::min();
        for (Realm* realm : realms) {
            const Session* session = session_of(r, *realm, Use::Peek);
            if (session != nullptr && session->record.created > newest) {
                newest = session->record.created;
                current = realm;
            }
        }
    }
    return *current;
}

} // namespace sso::httpd
