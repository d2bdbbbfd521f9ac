#include "flow/login.h"
#include "httpd/barrier.h"
#include "httpd/handover.h"
#include "httpd/privacy.h"
#include "httpd/replies.h"

namespace sso::httpd {
namespace {

int send_to_login(request_rec* r, Realm& realm) {
    if (is_error_document(r)) {
        return refuse_error_document(r);
    }
    if (!answers_the_client(r)) {
        return HTTP_UNAUTHORIZED;
    }
    std::optional<WantedLevel> wanted;
    if (const Level* level = state_of(r).wanted_level) {
        wanted = {*level, false};
    }
    HttpdRequest request(r);
    return send_reply(r, ask_for_login(realm, request, policy_of(r), wanted));
}

int authenticate(request_rec* r) {
    const PathPolicy& policy = policy_of(r);
    mark_personal(r, policy);
    Realm& realm = realm_of(r);
    const Session* session = usable_session(r, realm, policy);
    if (session == nullptr) {
        return send_to_login(r, realm);
    }
    if (const auto objection = objection_to(r, realm.site)) {
        throw Failure(*objection);
    }
    hand_over(r, {&realm, session}, policy);
    return OK;
}

int on_check_user(request_rec* r) {
    return has_our_auth_type(r) ? barrier(r, [&] { return authenticate(r); }) : DECLINED;
}

void hand_over_if_signed_in(request_rec* r, const PathPolicy& policy) {
    mark_personal(r, policy);
    Realm& realm = realm_of(r);
    const Session* session = usable_session(r, realm, policy);
    if (session != nullptr && !objection_to(r, realm.site)) {
        hand_over(r, {&realm, session}, policy);
    }
}

bool takes_optional_login(request_rec* r) {
    const ClientRequestState* client = find_client_state(r);
    // The page about a failure must not run into that failure again.
    return r->user == nullptr && path_of(r).layer != nullptr && policy_of(r).optional_login &&
           (client == nullptr ||
            (!client->is_own(r) && !(client->failure != nullptr && is_error_document(r))));
}

[[gnu::noinline]] int fix_up(request_rec* r) {
    return barrier(r, [&] {
        follow_fast_redirect(r);
        if (takes_optional_login(r)) {
            hand_over_if_signed_in(r, policy_of(r));
        }
        if (find_client_state(r) != nullptr && (r->prev != nullptr || r->main != nullptr)) {
            if (state_of(r).who.session == nullptr) {
                inherit_identity(r);
            }
            if (r->prev == nullptr) {
                track_subrequest(r);
            }
        }
        return DECLINED;
    });
}

int on_fixups(request_rec* r) {
    if (r->prev != nullptr || r->main != nullptr || path_of(r).layer != nullptr) {
        return fix_up(r);
    }
    const RequestState* state = find_state(r);
    return state != nullptr && state->first_subrequest != nullptr ? fix_up(r) : DECLINED;
}

} // namespace

void register_authentication_hooks() {
    ap_hook_check_authn(on_check_user, nullptr, nullptr, APR_HOOK_FIRST, AP_AUTH_INTERNAL_PER_CONF);
    // First, so that mod_rewrite and mod_headers see an optional login's headers.
    ap_hook_fixups(on_fixups, nullptr, nullptr, APR_HOOK_REALLY_FIRST);
}

} // namespace sso::httpd
