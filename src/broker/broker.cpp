#include "broker/broker.h"

#include "base/encoding.h"
#include "broker/client_auth.h"
#include "broker/replies.h"

namespace sso {
namespace {

/// Turns a parser's complaint about the broker's data into a failure of the login.
template <typename Action>
auto blaming_the_broker(Action action) {
    try {
        return action();
    } catch (const BadInput& error) {
        throw Failure(Cause::BadReply, std::string("the broker's reply is unusable: ") +
                                           error.what() + "; check what the broker releases");
    }
}

} // namespace

Broker::Broker(const BrokerConfig& config, const BrokerServices& services)
    : config_(config), services_(services),
      configured_(std::make_shared<Metadata>(Metadata{.endpoints = config.endpoints})) {}

std::shared_ptr<const Metadata> Broker::metadata() {
    return configured_;
}

Authentication Broker::redeem(const Grant& grant, const Challenge& challenge) {
    return blaming_the_broker([&] {
        if (config_.implicit) {
            Tokens tokens = read_implicit_tokens(grant.parameters_);
            tokens.refresh = Secret(); // RFC 6749 section 4.2.2
            return authenticate(grant.parameters_, std::move(tokens), challenge);
        }
        const Json reply = read(exchange_code(grant, challenge), Endpoint::Token);
        return authenticate(reply, read_token_reply(reply), challenge);
    });
}

// RFC 6749 section 4.1.3, RFC 7636 section 4.5.
HttpReply Broker::exchange_code(const Grant& grant, const Challenge& challenge) {
    Form form{{"grant_type", "authorization_code"},
              {"code", grant.parameters_["code"].text()},
              {"redirect_uri", config_.redirect_uri.text}};
    if (config_.pkce) {
        form.set("code_verifier", challenge.code_verifier.reveal());
    }
    return post(Endpoint::Token, std::move(form));
}

// RFC 6749 section 6.
Identity Broker::refresh(Tokens& tokens, const Identity& before) {
    const Form form{{"grant_type", "refresh_token"}, {"refresh_token", tokens.refresh.reveal()}};
    const HttpReply answer = post(Endpoint::Token, form);
    throw_if_refresh_refused(answer.status, error_code(answer, parser()));
    const Json reply = read(answer, Endpoint::Token);
    const Tokens fresh = read_token_reply(reply);
    tokens.access = fresh.access;
    tokens.lifetime = fresh.lifetime;
    if (!fresh.refresh.empty()) {
        tokens.refresh = fresh.refresh;
    }
    Identity after;
    try {
        after = blaming_the_broker([&] { return reauthenticate(reply, tokens, before); });
    } catch (const Failure& failure) {
        if (failure.cause() != Cause::ClientRefused) {
            throw;
        }
        // The client has just been accepted, so user info objects to this token, and always will.
        throw BrokerRefused(failure.what());
    }
    if (after.user != before.user || after.subject != before.subject) {
        throw Failure(Cause::BadIdentity, "the broker now gives another user id");
    }
    return after;
}

std::optional<std::string> Broker::probe() {
    if (config_.implicit) {
        // Without parameters it may well say 400.
        const HttpRequest request = request_to(Endpoint::Authorize);
        if (const HttpReply reply = services_.http.send(request);
            reply.status == 404 || reply.status >= 500) {
            read_document(reply, request.name); // throws, with the reason
        }
        return std::nullopt;
    }
    const Secret made_up(base64url(services_.random.bytes(32)));
    const Grant grant(Json::object().add("code", made_up.reveal()));
    return judge_unknown_code(exchange_code(grant, {made_up, made_up}), parser());
}

void Broker::revoke(const Tokens& tokens) {
    const auto revoke_one = [&](const Secret& token, const char* hint) {
        if (token.empty() || metadata()->endpoints[Endpoint::Revocation].empty()) {
            return;
        }
        const HttpReply reply =
            post(Endpoint::Revocation, {{"token", token.reveal()}, {"token_type_hint", hint}});
        // RFC 7009 section 2: a broker need not be able to revoke access tokens.
        if (reply.status / 100 != 2 &&
            (&token != &tokens.access || error_code(reply, parser()) != "unsupported_token_type")) {
            read(reply, Endpoint::Revocation); // throws, with the reason
        }
    };
    revoke_one(tokens.refresh, "refresh_token");
    revoke_one(tokens.access, "access_token");
}

std::string Broker::logout_url(const Tokens& /*tokens*/, const std::string& /*return_url*/,
                               const std::string& /*state*/) {
    return config_.endpoints[Endpoint::Logout];
}

LogoutOrder Broker::validate_logout_token(std::string_view /*token*/) {
    throw BadInput("this broker is not an OpenID Connect provider");
}

bool Broker::is_issuer(std::string_view /*issuer*/) const {
    return false;
}

bool Broker::is_access_token_issuer(std::string_view /*issuer*/) const {
    return false;
}

Json Broker::introspect(const Secret& token) {
    const Form form{{"token", token.reveal()}, {"token_type_hint", "access_token"}};
    try {
        return read(post(Endpoint::Introspection, form), Endpoint::Introspection);
    } catch (const BrokerRefused& refusal) {
        // RFC 7662 section 2.3: a bad token is no error, so this is about the client.
        throw Failure(Cause::ClientRefused, refusal.what());
    }
}

VerifiedClaims Broker::verify_access_token(const SignedToken& /*token*/) {
    throw Failure(Cause::Misconfigured, "only a broker with SSOIssuer has keys to check a JWT "
                                        "with; use SSOBearer with check=introspect");
}

Json Broker::parse(std::string_view text) const {
    return Json::parse(text);
}

void Broker::add_authorization_parameters(Form& /*parameters*/,
                                          const Challenge& /*challenge*/) const {}

Tokens Broker::read_implicit_tokens(const Json& parameters) const {
    return read_tokens(parameters);
}

Tokens Broker::read_token_reply(const Json& reply) {
    return read_tokens(reply);
}

// OAuth 2.0 does not say when the user authenticated, so this login is the best we know.
Authentication Broker::authenticate(const Json& /*reply*/, Tokens tokens,
                                    const Challenge& /*challenge*/) {
    Identity identity = identity_in(read(request_user_info(tokens.access), Endpoint::UserInfo));
    return {std::move(identity), std::move(tokens), "", services_.clock.now()};
}

Identity Broker::reauthenticate(const Json& reply, Tokens& tokens, const Identity& /*before*/) {
    return authenticate(reply, tokens, {}).identity;
}

HttpReply Broker::request_user_info(const Secret& access_token, const char* accept) {
    HttpRequest request = request_to(Endpoint::UserInfo);
    request.accept = accept;
    std::string url = request.url.reveal();
    const std::string& token = access_token.reveal();
    if (const auto place = url.find(token_placeholder); place == std::string::npos) {
        request.authorization = Secret("Bearer " + token);
    } else if (token == "." || token == "..") {
        throw BadInput("the access token cannot be a path segment");
    } else {
        request.url = Secret(url.replace(place, token_placeholder.size(), percent_encode(token)));
    }
    return services_.http.send(request);
}

Json Broker::read(const HttpReply& reply, Endpoint from) const {
    return read_object(reply, from, parser());
}

JsonParser Broker::parser() const {
    return [this](std::string_view text) { return parse(text); };
}

HttpRequest Broker::request_to(Endpoint endpoint) {
    const EndpointNames& names = names_of(endpoint);
    HttpRequest request{std::string(names.spoken), Secret(metadata()->endpoints[endpoint])};
    if (request.url.empty()) {
        throw Failure(Cause::Misconfigured, "the provider does not publish " + request.name +
                                                "; name it in SSOEndpoint " +
                                                std::string(names.keyword));
    }
    return request;
}

HttpReply Broker::post(Endpoint endpoint, Form form) {
    HttpRequest request = request_to(endpoint);
    request.form = std::move(form);
    const auto provider = metadata();
    authenticate_client(
        request, config_, implied_client_auth(config_).value_or(provider->secret_method),
        provider->endpoints[Endpoint::Token], services_.clock.now(), services_.random);
    return services_.http.send(request);
}

} // namespace sso
