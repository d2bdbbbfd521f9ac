#include "access/access.h"
#include "identity/header_names.h"
#include "site/extension.h"

namespace sso {
namespace {

constexpr Duration jwt_lifetime = 2min;

std::string identity_jwt(const Realm& realm, const Session& session,
                         const std::vector<Attribute>& passed, Instant now) {
    Json attributes = Json::object();
    for (const Attribute& attribute : passed) {
        Json values = Json::array();
        for (const auto value : attribute.values()) {
            values.push(Json::string(value));
        }
        attributes.add(attribute.name, std::move(values));
    }
    const std::string& origin = realm.site.config.origin();
    Json claims = Json::object();
    claims.add("iss", origin)
        .add("aud", origin)
        .add("sub", session.record.identity.user)
        .add("broker", realm.config.label())
        .add("iat", Json::number(unix_seconds(now)))
        .add("exp", Json::number(unix_seconds(now + jwt_lifetime)))
        .add("attributes", std::move(attributes));
    return realm.site.jwt_keys.front().sign(claims);
}

std::unique_ptr<RenderedHeaders> render(Realm& realm, const Session& session,
                                        const PathPolicy& policy, Log& log) {
    RenderedIdentity rendered = render_identity(session.record.identity, policy.headers, log);
    auto rendering = std::make_unique<RenderedHeaders>(
        RenderedHeaders{.policy = policy.id, .headers = std::move(rendered.headers)});
    const std::size_t limit = policy.headers.limit;
    if (const Secret& token = session.record.tokens.access;
        policy.pass_access_token && !token.empty()) {
        rendering->headers.add_whole(header_name::access_token, token.reveal(), limit,
                                     "the access token");
    }
    // From the store, since few paths want it, and it would take room in the cache.
    const auto stored =
        policy.pass_id_token && !session.token ? realm.sessions.load(session.key) : std::nullopt;
    if (stored && !stored->record.tokens.id.empty()) {
        rendering->headers.add_whole(header_name::id_token, stored->record.tokens.id.reveal(),
                                     limit, "the ID token");
    }
    if (policy.pass_jwt) {
        const Instant now = realm.site.services.clock.now();
        rendering->headers.add_whole(header_name::jwt,
                                     identity_jwt(realm, session, rendered.passed, now), limit,
                                     "SSOPassJWT");
        rendering->signed_at = now;
    }
    if (const auto& extension = realm.site.config.extension) {
        rendering->headers =
            extension->render(rendering->headers, session.record.identity, policy, log);
    }
    return rendering;
}

} // namespace

const Headers& headers_for(Realm& realm, const Session& session, const PathPolicy& policy,
                           Log& log) {
    const Services& services = realm.site.services;
    if (const RenderedHeaders* known = session.rendering(policy.id)) {
        if (!policy.pass_jwt ||
            std::chrono::abs(services.clock.now() - known->signed_at) < jwt_lifetime / 2) {
            return known->headers;
        }
        services.cache.drop(session); // or old renderings would pile up on it
    }
    return services.cache.attach(session, render(realm, session, policy, log)).headers;
}

} // namespace sso
