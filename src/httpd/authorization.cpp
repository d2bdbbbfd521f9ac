// Wraps httpd's two passes over the Require lines, the one before login and the one after. Each
// hook here runs the hook chain again from inside, where it steps aside.

#include "flow/denial.h"

#include "httpd/barrier.h"
#include "httpd/evaluation.h"
#include "httpd/replies.h"
#include "httpd/rules.h"

namespace sso::httpd {
namespace {

using Pass = int (*)(request_rec*);

/// mod_authz_core would log each assumed denial, and with the user id, often a citizen number.
int run_quietly(Pass pass, request_rec* r) {
    static const ap_logconf quiet{nullptr, APLOG_CRIT};
    const ap_logconf* usual = r->log;
    r->log = APLOGrdebug(r) ? usual : &quiet;
    const int status = pass(r);
    r->log = usual;
    return status;
}

/// Given the status of an evaluation's first round: OK only if every other round gives that too.
int in_all_rounds(int status, Pass pass, request_rec* r, Evaluation& evaluation) {
    while (status == OK && evaluation.unknowns.next_round()) {
        status = run_quietly(pass, r) == OK ? OK : HTTP_FORBIDDEN;
    }
    if (evaluation.failure) {
        std::rethrow_exception(evaluation.failure);
    }
    return status == OK && (evaluation.unknowns.gave_up() || evaluation.read_unknown)
               ? HTTP_FORBIDDEN
               : status;
}

/// httpd lets a visitor in without login when `Require not ...` finds nothing against them. Here
/// that takes a yes whoever they turn out to be.
[[gnu::noinline]] int weigh_before_login(request_rec* r) {
    if (Evaluation::of(r) != nullptr) {
        return DECLINED;
    }
    return barrier(r, [&] {
        Evaluation evaluation(r, nullptr);
        const int first = ap_run_access_checker_ex(r);
        if (evaluation.lowest_missed) {
            state_of(r).wanted_level = &make_in<Level>(r->pool, *evaluation.lowest_missed);
        }
        const int settled = in_all_rounds(first, ap_run_access_checker_ex, r, evaluation);
        if (first == settled && !evaluation.read_unknown) {
            return first;
        }
        // DECLINED would only put the question to mod_authz_core again; on_force_login() follows.
        state_of(r).needs_user = true;
        return OK;
    });
}

int on_check_access(request_rec* r) {
    if (r->filename == own_file.data()) {
        return OK; // or nobody could sign in to a site that is protected as a whole
    }
    return Evaluation::rules_exist() ? weigh_before_login(r) : DECLINED;
}

int on_force_login(request_rec* r) {
    const RequestState* state = find_state(r);
    return state != nullptr && state->needs_user ? OK : DECLINED;
}

bool is_denial(int status) {
    return status == HTTP_UNAUTHORIZED || status == HTTP_FORBIDDEN;
}

struct Verdict {
    int status;
    std::optional<Level> lowest_missed;
};

Verdict weigh(request_rec* r, const Session& session, unsigned assumed_rank) {
    Evaluation evaluation(r, &session);
    evaluation.assumed_rank = assumed_rank;
    const int status =
        in_all_rounds(run_quietly(ap_run_auth_checker, r), ap_run_auth_checker, r, evaluation);
    if (status != OK && !is_denial(status)) {
        ap_run_auth_checker(r); // some other rule's error: once more, for its log line
    }
    return {status, evaluation.lowest_missed};
}

int weigh_after_login(request_rec* r, const Session& session) {
    Verdict verdict = weigh(r, session, 0);
    if (!is_denial(verdict.status)) {
        return verdict.status;
    }
    if (is_error_document(r)) {
        return refuse_error_document(r);
    }
    if (!answers_the_client(r)) {
        return HTTP_FORBIDDEN;
    }
    std::optional<Level> would_do;
    while (verdict.status != OK && verdict.lowest_missed) {
        would_do = verdict.lowest_missed;
        verdict = weigh(r, session, would_do->rank);
    }
    HttpdRequest request(r);
    return send_reply(r, refuse(realm_of(r), request, session, policy_of(r),
                                {verdict.status == OK ? would_do : std::nullopt}));
}

int on_check_authorization(request_rec* r) {
    const RequestState* state = find_state(r);
    if (state == nullptr || state->who.session == nullptr || Evaluation::of(r) != nullptr) {
        return DECLINED;
    }
    return barrier(r, [&] { return weigh_after_login(r, *state->who.session); });
}

} // namespace

void register_authorization_hooks(apr_pool_t* pool) {
    register_rules(pool);
    ap_hook_check_access_ex(on_check_access, nullptr, nullptr, APR_HOOK_REALLY_FIRST,
                            AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_force_authn(on_force_login, nullptr, nullptr, APR_HOOK_MIDDLE);
    ap_hook_check_authz(on_check_authorization, nullptr, nullptr, APR_HOOK_REALLY_FIRST,
                        AP_AUTH_INTERNAL_PER_CONF);
}

} // namespace sso::httpd
