#include "httpd/bearer.h"

#include "httpd/barrier.h"
#include "httpd/request_state.h"

#include <algorithm>
#include <cstring>

namespace sso::httpd {

struct KnownHolder {
    TokenHolder holder;
    const KnownHolder* next;
};

struct TokenState {
    const char* authorization; ///< as the client sent it; null if it did not
    Credentials credentials;
    const KnownHolder* holders = nullptr;
};

namespace {

const char* const authorization_header = "Authorization";
const char* const proof_header = "DPoP";

TokenState& token_state_of(request_rec* r) {
    ClientRequestState& client = client_state_of(r);
    if (client.token == nullptr) {
        const request_rec* initial = initial_request(r);
        const char* value = apr_table_get(initial->headers_in, authorization_header);
        client.token = &make_in<TokenState>(initial->pool,
                                            TokenState{value, Credentials::parse(or_empty(value))});
        if (Credentials& credentials = client.token->credentials;
            credentials.scheme == Scheme::Dpop) {
            credentials.proof = or_empty(apr_table_get(initial->headers_in, proof_header));
        }
    }
    return *client.token;
}

/// Leaves what mod_headers has put in its place for the application.
void withhold_token(request_rec* r, const TokenState& state) {
    const auto is_token = [&](const char* value) {
        return value == state.authorization ||
               (value != nullptr && std::strcmp(value, state.authorization) == 0);
    };
    if (is_token(apr_table_get(r->headers_in, authorization_header))) {
        apr_table_unset(r->headers_in, authorization_header);
        apr_table_unset(r->headers_in, proof_header);
    }
    // Debian's configuration for PHP-FPM copies the header into a variable, with SetEnvIf.
    for (std::size_t i = 0; i < entries_of(r->subprocess_env).size();) {
        if (const apr_table_entry_t& variable = entries_of(r->subprocess_env)[i];
            is_token(variable.val)) {
            apr_table_unset(r->subprocess_env, variable.key);
        } else {
            ++i;
        }
    }
}

const TokenHolder* known_holder(const TokenState& state, std::span<Realm* const> realms,
                                const BearerPolicy& policy) {
    for (const KnownHolder* known = state.holders; known != nullptr; known = known->next) {
        const auto fits = [&](const Realm* realm) {
            return known->holder.session->token->purpose() ==
                   TokenPurpose{realm, policy.check, policy.audience};
        };
        if (std::any_of(realms.begin(), realms.end(), fits)) {
            return &known->holder;
        }
    }
    return nullptr;
}

template <typename Answer>
auto answer_attempt(request_rec* r, const Site& site, Answer answer) {
    HttpdRequest request(r);
    return answer(TokenAttempt{site, request, policy_of(r), token_state_of(r).credentials});
}

/// Takes from `r` a token that the path of `under` takes, whether or not it was looked at.
int withhold_if_taken(request_rec* r, const request_rec* under) {
    if (path_of(under).layer == nullptr) {
        return DECLINED;
    }
    return barrier(r, [&] {
        if (const BearerPolicy& policy = policy_of(under).bearer;
            policy.is_on() && token_state_of(r).credentials.are_taken_under(policy)) {
            withhold_token(r, token_state_of(r));
        }
        return DECLINED;
    });
}

/// The Require lines may have asked for no user.
int on_token_fixups(request_rec* r) {
    return withhold_if_taken(r, r);
}

} // namespace

const TokenHolder* token_holder_of(request_rec* r, const PathPolicy& policy) {
    if (!policy.bearer.is_on()) {
        return nullptr;
    }
    TokenState& state = token_state_of(r);
    if (!state.credentials.are_taken_under(policy.bearer)) {
        return nullptr;
    }
    withhold_token(r, state);
    // A subrequest has a copy of the headers, and an ErrorDocument for it gets the original.
    if (r->main != nullptr && answers_the_client(r)) {
        withhold_token(r->main, state);
    }
    const auto realms = realms_of(r);
    if (const TokenHolder* known = known_holder(state, realms, policy.bearer)) {
        return known;
    }
    // In the initial request's pool: httpd's tables point into the session until it has logged.
    state.holders = &make_in<KnownHolder>(
        initial_request(r)->pool,
        KnownHolder{identify_by_token(realms, HttpdRequest(r), state.credentials, policy.bearer),
                    state.holders});
    // So does a subrequest that httpd puts in the place of its main request.
    for (request_rec* main = r->main; main != nullptr; main = main->main) {
        withhold_token(main, state);
    }
    return &state.holders->holder;
}

std::optional<Reply> ask_for_token(request_rec* r, const Site& site) {
    return answer_attempt(r, site,
                          [](const TokenAttempt& attempt) { return sso::ask_for_token(attempt); });
}

std::optional<Reply> answer_refused_token(request_rec* r) {
    try {
        throw;
    } catch (const TokenRefused& refused) {
        return answer_attempt(r, *site_of(r), [&](const TokenAttempt& attempt) {
            return refuse_token(attempt, refused);
        });
    } catch (...) {
        return std::nullopt;
    }
}

Reply deny_token(request_rec* r, const Realm& realm, const Session& session,
                 const TokenDenial& denial) {
    return answer_attempt(r, realm.site, [&](const TokenAttempt& attempt) {
        return sso::deny_token(attempt, realm, session, denial);
    });
}

int withhold_token_from_redirect(request_rec* r) {
    return withhold_if_taken(r, r->prev);
}

void register_bearer_hooks() {
    ap_hook_fixups(on_token_fixups, nullptr, nullptr, APR_HOOK_REALLY_FIRST);
}

} // namespace sso::httpd
