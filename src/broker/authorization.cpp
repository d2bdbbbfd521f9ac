// The authorization request and its response, which both travel through the browser.

#include "base/encoding.h"
#include "base/text.h"
#include "broker/broker.h"
#include "broker/client_auth.h"
#include "broker/query.h"
#include "broker/replies.h"
#include "identity/level.h"

#include <algorithm>

namespace sso {
namespace {

std::string each_once(const std::string& text) {
    std::vector<std::string> words;
    for (const auto word : split(text, " ")) {
        if (std::find(words.begin(), words.end(), word) == words.end()) {
            words.emplace_back(word);
        }
    }
    return join(words, " ");
}

/// What else a list of acr_values asks for, such as an identity provider. A space follows each
/// word.
std::string without_levels(const std::string& list) {
    std::string rest;
    for (const auto word : split(list, " ")) {
        rest += Level::parse(word) ? "" : std::string(word) + ' ';
    }
    return rest;
}

} // namespace

bool AuthorizationError::is_expired_login() const {
    return code == "temporarily_unavailable" && description == "authentication_expired";
}

bool AuthorizationError::needs_interaction() const {
    return code == "login_required" || code == "interaction_required" ||
           code == "consent_required" || code == "account_selection_required";
}

bool Broker::pushes_authorization() {
    return config_.push_authorization.value_or(metadata()->requires_push);
}

// RFC 6749 sections 4.1.1 and 4.2.1, RFC 7636 section 4.3, RFC 9126 section 2.
std::string Broker::authorization_url(const std::string& state, const Challenge& challenge,
                                      const Form& extra) {
    Form parameters{{"client_id", config_.client_id},
                    {"redirect_uri", config_.redirect_uri.text},
                    {"response_type", config_.implicit ? "token" : "code"},
                    {"state", state}};
    for (const auto& [name, value] : extra.fields()) {
        parameters.set(name, value);
    }
    const std::string endpoint = request_to(Endpoint::Authorize).url.reveal();
    const Form own = query_of(endpoint);
    const std::string scope =
        each_once(config_.scope + ' ' + extra.get("scope") + ' ' + own.get("scope"));
    if (!scope.empty()) {
        parameters.set("scope", scope);
    }
    if (extra.has("acr_values")) {
        parameters.set("acr_values",
                       each_once(without_levels(own.get("acr_values")) + extra.get("acr_values")));
    }
    if (config_.pkce && !config_.implicit) {
        parameters.set("code_challenge", base64url(sha256(challenge.code_verifier.reveal())));
        parameters.set("code_challenge_method", "S256");
    }
    if (config_.form_post) {
        parameters.set("response_mode", "form_post");
    }
    if (challenge.max_age) {
        parameters.set("max_age", std::to_string(whole_seconds(*challenge.max_age)));
    }
    add_authorization_parameters(parameters, challenge);
    if (config_.sign_requests || pushes_authorization()) {
        // A provider reads only what is signed or pushed (RFC 9101 section 6.3).
        for (const auto& [name, value] : own.fields()) {
            parameters.set(name, parameters.find(name).value_or(value));
        }
    }
    Form sent = parameters;
    if (config_.sign_requests) {
        sent = {{"client_id", config_.client_id},
                {"request",
                 request_object(parameters, config_, services_.clock.now(), services_.random)}};
    }
    if (pushes_authorization()) {
        sent = {{"client_id", config_.client_id}, {"request_uri", push(std::move(sent))}};
    } else if (config_.sign_requests && config_.dialect == Dialect::OpenIdConnect) {
        // OpenID Connect Core section 6.1 wants these two outside as well.
        sent.set("response_type", parameters.get("response_type"));
        sent.set("scope", scope);
    }
    return with_parameters(endpoint, sent);
}

std::string Broker::push(Form parameters) {
    std::string uri = read(post(Endpoint::Par, std::move(parameters)), Endpoint::Par)["request_uri"]
                          .string_value();
    if (uri.empty()) {
        throw Failure(Cause::BadReply, "the pushed authorization endpoint gave no request_uri; "
                                       "check SSOEndpoint par");
    }
    return uri;
}

// RFC 6749 sections 4.1.2 and 4.2.2, RFC 9207 section 2.4.
std::optional<AuthorizationError> Broker::authorization_error(const Form& parameters) const {
    const auto issuer = parameters.find("iss");
    if (issuer && config_.dialect == Dialect::OpenIdConnect && !is_issuer(*issuer)) {
        throw Failure(Cause::BadCallback, "the callback's iss parameter names another issuer than "
                                          "the one that this login began with; check SSOIssuer");
    }
    if (parameters.get("error").empty()) {
        return std::nullopt;
    }
    return AuthorizationError{parameters.get("error"), parameters.get("error_description")};
}

Grant Broker::validate_authorization_response(const Form& parameters) {
    if (const auto error = authorization_error(parameters)) {
        throw_authorization_error(error->code);
    }
    // An implicit response names its issuer inside the ID token.
    if (!parameters.find("iss") && !config_.implicit && metadata()->sends_issuer) {
        throw Failure(Cause::BadCallback, "the callback lacks the iss parameter that the provider "
                                          "promises; check that nothing rewrites its query");
    }
    const bool has_token =
        !parameters.get("access_token").empty() || !parameters.get("id_token").empty();
    if (parameters.get("code").empty() && !(config_.implicit && has_token)) {
        throw Failure(Cause::BadCallback, "the callback has no code; check SSOFlow");
    }
    return Grant(object_from(parameters));
}

} // namespace sso
