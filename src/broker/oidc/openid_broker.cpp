#include "broker/oidc/openid_broker.h"

#include "base/text.h"
#include "broker/oidc/claims.h"
#include "broker/oidc/discovery.h"
#include "jose/compact.h"
#include "jose/jwe.h"

namespace sso {
namespace {

constexpr Duration rediscover_after = 1h;
/// Beyond this a logout URL would be too long for most servers.
constexpr std::size_t max_id_token_hint = 6000;

template <typename Action>
auto validating(const std::string& what, Action action) {
    try {
        return action();
    } catch (const BadInput& error) {
        throw Failure(Cause::InvalidToken, what + " is refused: " + error.what());
    }
}

} // namespace

OpenIdBroker::OpenIdBroker(const BrokerConfig& config, const BrokerServices& services)
    : Broker(config, services), metadata_([this](const Metadata* /*before*/) { return discover(); },
                                          rediscover_after, services.clock, services.log),
      keys_([this] { return request_to(Endpoint::Jwks); }, services) {}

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
    if (config_.issuer_keys.empty()) {
        keys_.warm_up();
    }
}

bool OpenIdBroker::is_issuer(std::string_view issuer) const {
    return is_configured_issuer(issuer, config_);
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
    Attributes attributes = attributes_of(id_token.all(), user_info(tokens, id_token));
    return {identify(std::move(attributes), id_token.all(), "sub"), std::move(tokens),
            id_token["sid"].text(), time};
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
    Attributes attributes =
        refreshed_attributes(id_token.all(), user_info(tokens, id_token), before.attributes);
    return identify(std::move(attributes), id_token.all(), "sub");
}

// OpenID Connect RP-Initiated Logout section 2.
std::string OpenIdBroker::logout_url(const Tokens& tokens, const std::string& return_url,
                                     const std::string& state) {
    const std::string endpoint = metadata()->endpoints[Endpoint::Logout];
    Form parameters{{"client_id", config_.client_id}, {"post_logout_redirect_uri", return_url}};
    if (!state.empty()) {
        parameters.set("state", state);
    }
    if (config_.logout.hint && !tokens.id.empty() &&
        tokens.id.reveal().size() <= max_id_token_hint) {
        parameters.set("id_token_hint", tokens.id.reveal());
    }
    return endpoint.empty() ? "" : parameters.append_to(endpoint);
}

LogoutOrder OpenIdBroker::validate_logout_token(std::string_view token) {
    return check_logout_token(verify(SignedToken(decrypted(token).reveal()), Carrier::Stranger),
                              config_, services_.clock.now());
}

VerifiedClaims OpenIdBroker::verify_access_token(const SignedToken& token) {
    VerifiedClaims claims = verify(token, Carrier::Bearer);
    check_issuer(claims, config_);
    return claims;
}

Secret OpenIdBroker::decrypted(std::string_view token) const {
    return is_encrypted(token) ? decrypt(token, config_.decryption_keys)
                               : Secret(std::string(token));
}

VerifiedClaims OpenIdBroker::verify(const SignedToken& token, Carrier carrier) {
    const bool pinned = !config_.issuer_keys.empty();
    auto claims = pinned ? token.verify(config_.issuer_keys) : keys_.verify(token, carrier);
    if (!claims) {
        throw BadInput(pinned ? "its signature fits no key of SSOIssuerKey"
                              : "its signature fits no key that the provider publishes; check "
                                "SSOIssuer and SSOEndpoint jwks");
    }
    return std::move(*claims);
}

VerifiedClaims OpenIdBroker::validate_id_token(const Json& reply, Tokens& tokens) {
    if (reply["id_token"].string_value().empty()) {
        throw BadInput("the provider sent none; check that this client may have the scope openid");
    }
    const Secret compact = decrypted(reply["id_token"].text());
    const SignedToken token(compact.reveal());
    if (lower(token.type()).ends_with("at+jwt")) {
        throw BadInput("it is an access token");
    }
    VerifiedClaims claims = verify(token, config_.implicit ? Carrier::Stranger : Carrier::Provider);
    check_id_token(claims, config_, services_.clock.now());
    if (!tokens.access.empty() && (config_.implicit || !claims["at_hash"].is_null()) &&
        claims["at_hash"].text() != token.half_hash(tokens.access.reveal())) {
        throw BadInput("its at_hash is not that of the access token");
    }
    tokens.id = compact;
    return claims;
}

// OpenID Connect Core section 5.3.
Json OpenIdBroker::user_info(const Tokens& tokens, const VerifiedClaims& id_token) {
    if (!config_.use_user_info || metadata()->endpoints[Endpoint::UserInfo].empty()) {
        return {};
    }
    const HttpReply reply = request_user_info(tokens.access, "application/json, application/jwt");
    const std::string_view body = trim(reply.body);
    return validating("the user info", [&] {
        Json claims;
        if (reply.status != 200 || !is_word(body, "-_.") || compact_parts(body).size() == 1) {
            claims = read(reply, Endpoint::UserInfo);
        } else if (const Secret inner = decrypted(body); trim(inner.reveal()).starts_with('{')) {
            claims = Json::parse(inner.reveal()); // encrypted, but not signed
        } else {
            const VerifiedClaims verified = verify(SignedToken(inner.reveal()), Carrier::Provider);
            check_signed_user_info(verified, config_, services_.clock.now());
            claims = verified.all();
        }
        if (claims["sub"].text() != id_token["sub"].text()) {
            throw BadInput("its sub is not that of the ID token");
        }
        return claims;
    });
}

} // namespace sso
