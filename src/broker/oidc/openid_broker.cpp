#include "broker/oidc/openid_broker.h"

#include "broker/oidc/claims.h"
#include "broker/oidc/discovery.h"
#include "broker/oidc/sharing.h"
#include "broker/query.h"

namespace sso {
namespace {

constexpr Duration rediscover_after = 1h;
/// Beyond this a logout URL would be too long for most servers.
constexpr std::size_t max_id_token_hint = 6000;

} // namespace

OpenIdBroker::OpenIdBroker(const BrokerConfig& config, const BrokerServices& services)
    : Broker(config, services),
      metadata_([this](const Metadata* /*before*/) { return discover(); }, rediscover_after,
                services.clock, services.log, shared_copy<Metadata>(config, services.clock)),
      keys_([this] { return request_to(Endpoint::Jwks); }, services, &config) {}

std::shared_ptr<const Metadata> OpenIdBroker::metadata() {
    return metadata_.get();
}

Metadata OpenIdBroker::discover() const {
    if (!uses_discovery(config_)) {
        return {.endpoints = config_.endpoints, .secret_method = ClientAuth::Basic};
    }
    return validate_discovery_response(services_.http.send(discovery_request(config_)), config_);
}

void OpenIdBroker::warm_up() {
    metadata();
    if (uses_key_set(config_)) {
        keys_.warm_up();
    }
}

bool OpenIdBroker::is_issuer(std::string_view issuer) const {
    return is_configured_issuer(issuer, config_);
}

bool OpenIdBroker::is_access_token_issuer(std::string_view issuer) const {
    return is_issuer(access_token_issuer(issuer, config_));
}

// OpenID Connect Core sections 3.1.2.1 and 3.2.2.1.
void OpenIdBroker::add_authorization_parameters(Form& parameters,
                                                const Challenge& challenge) const {
    parameters.set("nonce", challenge.nonce.reveal());
    if (config_.implicit) {
        parameters.set("response_type", config_.use_user_info ? "id_token token" : "id_token");
    }
}

Tokens OpenIdBroker::read_implicit_tokens(const Json& parameters) const {
    return config_.use_user_info ? Broker::read_implicit_tokens(parameters) : Tokens();
}

// Azure AD B2C gives an access token only to a client that asks for the scope of some API.
Tokens OpenIdBroker::read_token_reply(const Json& reply) {
    const bool has_id_token = !reply["id_token"].string_value().empty();
    Tokens tokens = read_tokens(reply, has_id_token ? Presence::Optional : Presence::Required);
    if (tokens.access.empty() && asks_user_info()) {
        throw Failure(Cause::BadReply,
                      "the provider sent no access_token to ask for user info with; "
                      "if the ID token says enough, set SSOUserInfo Off");
    }
    return tokens;
}

Authentication OpenIdBroker::authenticate(const Json& reply, Tokens tokens,
                                          const Challenge& challenge) {
    Instant time;
    const VerifiedClaims id_token = validating("the ID token", [&] {
        VerifiedClaims claims = validate_id_token(reply, tokens);
        if (!equal_in_constant_time(claims["nonce"].string_value(), challenge.nonce.reveal())) {
            throw BadInput("its nonce is not that of this login");
        }
        time = check_authentication_time(claims, challenge.max_age, config_.clock_skew,
                                         services_.clock.now());
        return claims;
    });
    const Json info = user_info(tokens, id_token);
    Identity identity = identity_from({id_token.all(), info, reply, services_.clock.now()},
                                      attributes_of(token_claims(tokens, id_token), info));
    return {std::move(identity), std::move(tokens), id_token["sid"].text(), time};
}

// OpenID Connect Core section 12.2.
Identity OpenIdBroker::reauthenticate(const Json& reply, Tokens& tokens, const Identity& before) {
    const VerifiedClaims id_token = validating("the refreshed ID token", [&] {
        VerifiedClaims earlier = VerifiedClaims::from_session(tokens.id);
        if (reply["id_token"].text().empty()) {
            return earlier;
        }
        VerifiedClaims claims = validate_id_token(reply, tokens);
        if (claims["iss"].text() != earlier["iss"].text() ||
            claims["sub"].text() != earlier["sub"].text()) {
            throw BadInput("its iss or sub has changed");
        }
        return claims;
    });
    const Json info = user_info(tokens, id_token);
    return identity_from(
        {id_token.all(), info, reply, services_.clock.now()},
        refreshed_attributes(token_claims(tokens, id_token), info, before.attributes));
}

// OpenID Connect RP-Initiated Logout section 2.
std::string OpenIdBroker::logout_url(const Tokens& tokens, const std::string& return_url,
                                     const std::string& state) {
    const std::string endpoint = metadata()->endpoints[Endpoint::Logout];
    Form parameters{{"client_id", config_.client_id}};
    // The operator may have said where to go, also by Cognito's name for that.
    if (const Form own = query_of(endpoint);
        !return_url.empty() && !own.find("post_logout_redirect_uri") && !own.find("logout_uri")) {
        parameters.set("post_logout_redirect_uri", return_url);
    }
    if (!state.empty()) {
        parameters.set("state", state);
    }
    if (config_.logout.hint && !tokens.id.empty() &&
        tokens.id.reveal().size() <= max_id_token_hint) {
        parameters.set("id_token_hint", tokens.id.reveal());
    }
    return endpoint.empty() ? "" : with_parameters(endpoint, parameters);
}

} // namespace sso
