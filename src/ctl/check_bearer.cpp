#include "ctl/check_bearer.h"

#include "base/encoding.h"
#include "config/resolve.h"

#include <set>

namespace sso::ctl {
namespace {

/// Returns what works, and throws Failure for what does not.
std::string try_check(Realm& realm, TokenCheck check) {
    if (check == TokenCheck::Jwt) {
        if (realm.config.dialect != Dialect::OpenIdConnect) {
            throw Failure(Cause::Misconfigured,
                          "it has no signing keys; use SSOIssuer, or check=introspect");
        }
        realm.broker->warm_up();
        return "its signing keys are usable";
    }
    const Secret made_up(base64url(realm.site.services.random.bytes(32)));
    const Json active = realm.broker->introspect(made_up)["active"];
    if (!active.is(Json::Kind::Boolean) || active.text() != "false") {
        throw Failure(Cause::BadReply, "its introspection endpoint does not call a made-up token "
                                       "inactive; check SSOEndpoint introspection");
    }
    return "its introspection endpoint answers this client, and refuses a made-up token";
}

void check_audience(const Realm& realm, const std::string& audience, const std::string& subject,
                    Findings& findings) {
    if (audience == realm.config.client_id) {
        findings.warning(subject, "the audience is also SSOClientID, so only their other claims "
                                  "tell access tokens from ID tokens; except with Amazon Cognito, "
                                  "give the API an audience of its own");
    }
}

void check_policy(const Site& site, const BearerPolicy& policy, Findings& findings) {
    const std::string subject =
        site.config.origin() + ", SSOBearer audience=" + policy.audience +
        (policy.check == TokenCheck::Jwt ? " check=jwt" : " check=introspect");
    std::vector<std::string> unable;
    for (const auto& realm : site.realms) {
        const std::string broker = "broker " + realm->config.label() + ": ";
        try {
            findings.fine(subject, broker + try_check(*realm, policy.check));
            check_audience(*realm, policy.audience, subject, findings);
        } catch (const Failure& failure) {
            unable.push_back(broker + failure.what());
        }
    }
    // Which brokers a path names is known only for a request.
    for (const std::string& reason : unable) {
        if (unable.size() == site.realms.size()) {
            findings.problem(subject, reason);
        } else {
            findings.warning(subject, reason + " (this matters only where SSOUseBroker names it)");
        }
    }
    if (policy.audience == "account") {
        findings.warning(subject, "Keycloak puts this audience in the tokens of nearly every "
                                  "client; add an audience mapper for the API");
    }
}

} // namespace

void check_bearer(const Site& site, const Lines& lines, Findings& findings) {
    std::set<std::pair<std::string, TokenCheck>> seen;
    for (const Line& line : lines) {
        const BearerPolicy policy = resolve_path({line}).bearer;
        if (policy.is_on() && seen.emplace(policy.audience, policy.check).second) {
            check_policy(site, policy, findings);
        }
    }
}

} // namespace sso::ctl
