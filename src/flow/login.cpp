#include "flow/login.h"

#include "access/cookie_session.h"
#include "base/encoding.h"
#include "base/text.h"
#include "flow/login_state.h"
#include "flow/saved_form.h"
#include "pages/pages.h"
#include "site/stash.h"

namespace sso {
namespace {

constexpr std::size_t seed_size = 20;

int redirect_status(const Request& request) {
    return is_get_or_head(request) ? 302 : 303;
}

LoginRequest login_request_under(const PathPolicy& policy, const LocalPath& target) {
    return {.target = target,
            .parameters = policy.authorize_parameters,
            .max_age = policy.max_auth_age};
}

std::string seal_login_request(Realm& realm, const LoginRequest& login_request) {
    return base64url(realm.site.keys.seal(Purpose::LoginRequest,
                                          pack_login_request(realm, login_request), realm.binding));
}

LoginRequest open_login_request(Realm& realm, std::string_view text) {
    const auto packed = realm.site.keys.open(Purpose::LoginRequest,
                                             from_base64url(text).value_or(""), realm.binding);
    if (!packed) {
        throw BadInput("its resume parameter was not made by this site");
    }
    return unpack_login_request(realm, *packed);
}

/// A browser never sends the #fragment, and a form at the broker would lose it. So a browser first
/// gets a page whose script comes back here with it.
Reply resume_login(Realm& realm, Request& request, const Form& query) {
    const auto fragment = query.find("fragment");
    LoginRequest login_request = open_login_request(realm, query.get("resume"));
    if (fragment && !fragment->empty()) {
        login_request.target =
            LocalPath::parse(login_request.target.text() + '#' + *fragment).value();
    }
    // Another tab may have signed in by now, or the visit began under another host name. This comes
    // before our page, whose script would make a link from another site look like one of ours.
    if (!login_request.needs_new_login() && current_session(realm, request)) {
        return return_to_target(realm, login_request);
    }
    if (!fragment) {
        return fragment_page(request,
                             realm.login_url({{"resume", query.get("resume")}}) + "&fragment=");
    }
    return send_to_broker(realm, request, login_request, Attempt::First);
}

} // namespace

Reply ask_for_login(Realm& realm, Request& request, const PathPolicy& policy,
                    const std::optional<WantedLevel>& wanted) {
    if (!is_navigation(request) || !(is_get_or_head(request) || request.method() == "POST")) {
        throw Failure(Cause::SignInRequired,
                      "a request that cannot show a login form needs a login");
    }
    LoginRequest login_request = login_request_under(policy, request.target());
    if (wanted) {
        const std::string levels = login_request.parameters.get("acr_values") + ' ' +
                                   std::string(wanted->level.identifier);
        login_request.parameters.set("acr_values", trim(levels));
        login_request.step_up = wanted->step_up ? wanted->level.rank : 0;
    }
    if (request.method() == "POST") {
        login_request.saved_form = save_form(realm, request);
        login_request.target = LocalPath(); // which must not be asked for with GET
    } else if (is_browser_navigation(request)) {
        return Reply::redirect(
            302, realm.login_url({{"resume", seal_login_request(realm, login_request)}}));
    }
    return send_to_broker(realm, request, login_request, Attempt::First);
}

Reply send_to_broker(Realm& realm, Request& request, const LoginRequest& login_request,
                     Attempt attempt) {
    const Site& site = realm.site;
    if (realm.broker->pushes_authorization()) {
        spend_broker_call(site, request);
    }
    const LoginCookie cookie = LoginCookie::reuse_or_make(site, request);
    const LoginState login{site.services.clock.now(), Secret(site.services.random.bytes(seed_size)),
                           cookie.hash(), attempt == Attempt::Restarted,
                           pack_login_request(realm, login_request)};
    const std::string state = login.seal(realm);
    Reply reply =
        Reply::redirect(redirect_status(request),
                        realm.broker->authorization_url(state, login.challenge(login_request),
                                                        login_request.parameters));
    reply.set_cookie(site.cookies.set(cookie.name, cookie.value, site.config.login_timeout + 1s));
    if (!realm.config.require_state) { // outlives the login, so that a late one can be restarted
        reply.set_cookie(
            site.cookies.set(realm.cookie_name(newest_login_role), state, stash_lifetime));
    }
    ++site.services.shared.metrics.logins_started;
    return reply;
}

std::string url_after(const Realm& realm, const LoginRequest& login_request) {
    return login_request.saved_form.empty() ? realm.site.url_of(login_request.target)
                                            : realm.login_url({{"form", login_request.saved_form}});
}

Reply return_to_target(const Realm& realm, const LoginRequest& login_request) {
    return Reply::redirect(303, url_after(realm, login_request));
}

void spend_broker_call(const Site& site, const Request& request) {
    if (!site.services.shared.allowance(request.client_address())
             .spend(site.services.clock.uptime())) {
        throw Failure(Cause::TooManyAttempts,
                      "this address caused too many broker calls that led to no login; if it is "
                      "a load balancer's, set up mod_remoteip");
    }
}

std::optional<LocalPath> return_path_in(const Form& query) {
    const std::string text = query.get("return_to");
    // Browsers read //host and /\host as another site, so whoever wrote that meant no path.
    auto path =
        text.starts_with("//") || text.starts_with("/\\") ? std::nullopt : LocalPath::parse(text);
    if (!path && !text.empty()) {
        throw BadInput("return_to must be a path on this site, such as /start");
    }
    return path;
}

Realm& realm_in(const Site& site, const Form& query) {
    const std::string name = query.get("broker");
    Realm* realm =
        name.empty() ? site.realms.front().get() : site.find_realm(name == "default" ? "" : name);
    if (realm == nullptr) {
        throw BadInput("its broker parameter names no <SSOBroker> of this host");
    }
    return *realm;
}

Reply answer_login(Site& site, Request& request, const PathPolicy& policy) {
    const Form query = Form::parse(request.query());
    Realm& realm = realm_in(site, query);
    if (!is_navigation(request)) {
        throw Failure(Cause::SignInRequired, "a login can only start by going to a page");
    }
    if (query.find("resume")) {
        return resume_login(realm, request, query);
    }
    LoginRequest login_request =
        login_request_under(policy, return_path_in(query).value_or(LocalPath()));
    if (const auto id = query.find("form")) {
        if (const SessionRef session = current_session(realm, request)) {
            return offer_saved_form(realm, request, *session, *id);
        }
        login_request.saved_form = id->substr(0, 32);
    }
    return send_to_broker(realm, request, login_request, Attempt::First);
}

} // namespace sso
