#include "flow/logout.h"

#include "access/cookie_session.h"
#include "access/ending.h"
#include "flow/login.h"
#include "flow/login_state.h"
#include "pages/pages.h"
#include "site/stash.h"

namespace sso {
namespace {

/// All realms, unless a `broker` parameter names one.
std::vector<Realm*> realms_in(const Site& site, const Form& query) {
    if (!query.get("broker").empty()) {
        return {&realm_in(site, query)};
    }
    std::vector<Realm*> realms;
    realms.reserve(site.realms.size());
    for (const auto& realm : site.realms) {
        realms.push_back(realm.get());
    }
    return realms;
}

/// Ends this browser's sessions in a realm, and returns the tokens of the last.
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

std::string sign_out_at_broker(Realm& realm, const Tokens& tokens, Log& log) {
    revoke_tokens(realm, tokens, log);
    try {
        return realm.broker->logout_url(tokens, realm.site.url_of(Route::Logout));
    } catch (const Failure& failure) {
        log_leftover(log, "not at the broker", failure);
        return "";
    }
}

/// Only a top-level GET from another site carries cookies, so only that can show there is no
/// session. It is how a provider sends the user back.
bool is_surely_signed_out(const std::vector<Realm*>& realms, const Request& request) {
    const auto destination = request.header("Sec-Fetch-Dest");
    return is_get_or_head(request) && (destination.empty() || destination == "document") &&
           std::all_of(realms.begin(), realms.end(), [&](const Realm* realm) {
               return cookie_value(request, realm->session_cookie).empty();
           });
}

void end_all(Realm& realm, const std::vector<LoadedSession>& sessions, LogoutKind by, Log& log) {
    for (const auto& session : sessions) {
        end_session(realm, session.key, session.record.identity.user, by, log);
    }
}

void obey(Realm& realm, const LogoutOrder& order, const std::string& token, Log& log) {
    // A token that is sent again must not end the sessions that came after it.
    const std::string mark = note_key(realm, "logout", token.substr(0, token.rfind('.')));
    if (realm.site.store.note(Area::Spent, mark)) {
        return;
    }
    auto sessions = order.broker_session.empty()
                        ? realm.sessions.of_user(order.subject)
                        : realm.sessions.of_broker_session(order.broker_session);
    if (!order.broker_session.empty() && !order.subject.empty()) {
        // Sessions whose ID token had no sid can only be told by their user.
        for (auto& session : realm.sessions.of_user(order.subject)) {
            if (session.record.broker_session.empty()) {
                sessions.push_back(std::move(session));
            }
        }
    }
    std::erase_if(sessions, [&](const LoadedSession& session) {
        return !order.subject.empty() && session.record.identity.subject != order.subject;
    });
    end_all(realm, sessions, LogoutKind::BackChannel, log);
    realm.site.store.add_note(Area::Spent, mark, "", order.valid_until);
}

} // namespace

Reply answer_logout(Site& site, Request& request) {
    const Form query = Form::parse(request.query());
    const auto realms = realms_in(site, query);
    // A wrong return_to must not keep anyone signed in.
    std::optional<LocalPath> return_path;
    try {
        return_path = return_path_in(query);
    } catch (const BadInput& error) {
        request.write(Severity::Warning, describe(Cause::BadRequest).log_id, error.what());
    }
    const std::string login_url = realms.front()->login_url({});
    if (sender_of(request, site.config.origin()) == Sender::OtherSite ||
        !request.header("Sec-Purpose").empty()) {
        return is_surely_signed_out(realms, request)
                   ? signed_out_page(request, login_url)
                   : confirm_logout_page(request, query.append_to(site.url_of(Route::Logout)),
                                         site.url_of(LocalPath()));
    }

    std::vector<std::pair<Realm*, Tokens>> ended;
    for (Realm* realm : realms) {
        if (auto tokens = end_own_sessions(*realm, request, LogoutKind::User)) {
            ended.emplace_back(realm, std::move(*tokens));
        }
    }
    std::string next;
    for (const auto& [realm, tokens] : ended) {
        const std::string url = sign_out_at_broker(*realm, tokens, request);
        next = next.empty() ? url : next;
    }
    if (next.empty() && return_path) {
        next = site.url_of(*return_path);
    }
    Reply reply = next.empty() ? signed_out_page(request, login_url) : Reply::redirect(303, next);
    for (const Realm* realm : realms) {
        reply.set_cookie(site.cookies.clear(realm->session_cookie));
    }
    return reply;
}

Reply answer_back_channel_logout(Site& site, Request& request) {
    const auto body = is_form_post(request) ? request.read_body(max_logout_body) : std::nullopt;
    const std::string token = Form::parse(body.value_or("")).get("logout_token");
    if (token.empty()) {
        throw Failure(Cause::BadLogoutToken, "the request is not a form of 64 KiB at most with a "
                                             "logout_token; check the provider's settings");
    }
    // The token says whom it is for, but nothing in it counts before a realm has verified it.
    std::string problems;
    std::optional<Failure> outage;
    bool obeyed = false;
    for (Realm* realm : realms_in(site, Form::parse(request.query()))) {
        std::optional<LogoutOrder> order;
        try {
            order = realm->broker->validate_logout_token(token);
        } catch (const BadInput& error) {
            problems += "; for broker " + realm->config.label() + ", " + error.what();
        } catch (const Failure& failure) {
            outage = failure;
        }
        if (order) {
            obey(*realm, *order, token, request);
            obeyed = true;
        }
    }
    if (!obeyed) {
        throw outage.value_or(
            Failure(Cause::BadLogoutToken, "a logout token is refused" + problems));
    }
    return {};
}

Reply answer_front_channel_logout(Site& site, Request& request) {
    const Form query = Form::parse(request.query());
    const std::string issuer = query.get("iss");
    const std::string sid = query.get("sid");
    // Without a sid only the cookie tells whose session is meant, and any site could ask.
    if (sid.empty() && (!issuer.empty() || request.header("Sec-Fetch-Site") == "cross-site")) {
        throw BadInput(
            "it has no sid; have the provider send the session with front-channel logout");
    }
    bool known = false;
    for (Realm* realm : realms_in(site, query)) {
        // Entra ID sends a sid without iss.
        if (issuer.empty() ? realm->config.dialect != Dialect::OpenIdConnect
                           : !realm->broker->is_issuer(issuer)) {
            continue;
        }
        known = true;
        if (sid.empty()) {
            end_own_sessions(*realm, request, LogoutKind::FrontChannel);
        } else {
            end_all(*realm, realm->sessions.of_broker_session(sid), LogoutKind::FrontChannel,
                    request);
        }
    }
    if (!known) {
        throw BadInput("its iss is no SSOIssuer of this host");
    }
    return blank_page();
}

} // namespace sso
