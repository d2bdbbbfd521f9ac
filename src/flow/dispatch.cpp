#include "flow/dispatch.h"

#include "access/cookie_session.h"
#include "broker/client_keys.h"
#include "flow/callback.h"
#include "flow/login.h"
#include "flow/login_route.h"
#include "flow/logout.h"
#include "flow/provider_logout.h"
#include "pages/pages.h"
#include "site/extension.h"

namespace sso {
namespace {

/// For a page's script. Asking does not count as using the session.
Reply answer_session(Site& site, const Request& request) {
    Realm& realm = realm_in(site, Form::parse(request.query()));
    const SessionRef cached = stored_session(realm, request, Use::Peek);
    const auto session = cached ? realm.sessions.load(cached->key) : std::nullopt;
    if (!session) {
        Reply reply = Reply::json(401, Json::object().add("error", "sign_in_required").dump());
        reply.headers.emplace_back("WWW-Authenticate", "SSO");
        return reply;
    }
    const Instant now = site.services.clock.now();
    const auto left = [&](Instant end) { return Json::number(whole_seconds(end - now)); };
    Json body = Json::object();
    body.add("user", session->record.identity.user)
        .add("expires_in", left(realm.sessions.end_of(session->record, session->stamp.last_seen)))
        .add("max_expires_in", left(session->record.created + site.config.limits.total));
    return Reply::json(200, body.dump());
}

Reply answer_jwks(const Site& site) {
    Json keys = Json::array();
    for (const SigningKey& key : site.jwt_keys) {
        keys.push(public_jwk(key.key));
    }
    return Reply::json(200, Json::object().add("keys", std::move(keys)).dump());
}

Reply answer_client_jwks(const Site& site, const Request& request) {
    std::vector<const BrokerConfig*> brokers;
    for (const Realm* realm : realms_in(site, Form::parse(request.query()))) {
        brokers.push_back(&realm->config);
    }
    return Reply::json(200, client_key_set(brokers).dump());
}

std::string allowed_methods(Route route) {
    switch (route) {
    case Route::Callback:
    case Route::Logout: return "GET, POST"; // a link checker's HEAD must use up nothing
    case Route::Login: return "GET, HEAD, POST";
    case Route::BackChannelLogout: return "POST";
    case Route::FrontChannelLogout: return "GET";
    default: return "GET, HEAD";
    }
}

/// Such a link would else pass for a broker's answer that lacks its state.
void refuse_link_of_other_module(const Site& site, const Form& query) {
    if (query.has("state") || query.has("code") || query.has("error")) {
        return;
    }
    if (const auto wish = query.find("logout")) {
        const Route route = *wish == "backchannel"             ? Route::BackChannelLogout
                            : *wish == "get" || *wish == "img" ? Route::FrontChannelLogout
                                                               : Route::Logout;
        throw Failure(Cause::BadRequest,
                      "this is a logout link in the style of mod_auth_openidc, and nobody was "
                      "signed out; link to " +
                          site.url_of(route) + ", or set SSOCompat mod_auth_openidc");
    }
    if (query.has("info") || query.has("target_link_uri")) {
        throw Failure(
            Cause::BadRequest,
            "this URL is in the style of mod_auth_openidc; set SSOCompat mod_auth_openidc");
    }
}

Reply dispatch(Site& site, Request& request, Route route, std::string_view path,
               const PathPolicy& policy) {
    if (route == Route::Callback && site.config.extension) {
        if (auto reply = site.config.extension->answer(site, request, path, policy)) {
            return std::move(*reply);
        }
    }
    const std::string allowed = allowed_methods(route);
    if ((' ' + allowed + ',').find(' ' + std::string(request.method()) + ',') ==
        std::string::npos) {
        Reply reply =
            report_failure(&site, request, {Cause::BadMethod, "this URL takes " + allowed}, {});
        reply.headers.emplace_back("Allow", allowed);
        return reply;
    }
    switch (route) {
    case Route::Callback:
        refuse_link_of_other_module(site, Form::parse(request.query()));
        return answer_callback(site, request, path);
    case Route::Login: return answer_login(site, request, policy);
    case Route::Logout: return answer_logout(site, request);
    case Route::BackChannelLogout: return answer_back_channel_logout(site, request);
    case Route::FrontChannelLogout: return answer_front_channel_logout(site, request);
    case Route::Session: return answer_session(site, request);
    case Route::ClientJwks: return answer_client_jwks(site, request);
    default: return answer_jwks(site);
    }
}

} // namespace

Reply answer_route(Site& site, Request& request, Route route, std::string_view path,
                   const PathPolicy& policy) {
    try {
        return dispatch(site, request, route, path, policy);
    } catch (const BadInput& error) {
        throw Failure(Cause::BadRequest, std::string("the request is malformed: ") + error.what());
    }
}

} // namespace sso
