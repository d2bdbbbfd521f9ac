#include "ctl/check_broker.h"

#include "base/text.h"
#include "broker/oidc/discovery.h"
#include "config/broker_checks.h"

namespace sso::ctl {
namespace {

/// Notes how far the broker's clock is from ours.
class ClockWatcher final : public HttpClient {
public:
    explicit ClockWatcher(HttpClient& client) : client_(client) {}

    HttpReply send(const HttpRequest& request) override {
        HttpReply reply = client_.send(request);
        if (reply.date) {
            offset = system_clock().now() - *reply.date;
        }
        return reply;
    }

    std::optional<Duration> offset;

private:
    HttpClient& client_;
};

/// The mistake of giving an issuer in SSOBrokerURL, which the token endpoint need not show.
void check_dialect(const BrokerConfig& config, HttpClient& http) {
    if (config.dialect != Dialect::Connectis ||
        !config.endpoints[Endpoint::UserInfo].ends_with(token_placeholder)) {
        return;
    }
    Json document;
    try {
        document = read_document(http.send(discovery_request(config)), "");
    } catch (const Failure&) {
        return; // as it should be; the probe reports a broker that cannot be reached
    }
    if (!document["issuer"].text().empty() && !document["authorization_endpoint"].is_null()) {
        throw Failure(
            Cause::Misconfigured,
            "SSOBrokerURL is for the Connectis OAuth 2.0 interface, but this is an OpenID "
            "Connect provider; write SSOIssuer " +
                in_quotes(document["issuer"].text()) + " in its place");
    }
}

void check_endpoints(const BrokerConfig& config, Broker& broker, const std::string& subject,
                     Findings& findings) {
    broker.warm_up();
    if (uses_discovery(config)) {
        findings.fine(subject, uses_key_set(config)
                                   ? "discovery names this issuer, and its signing keys are usable"
                                   : "discovery names this issuer");
    }
    if (broker.metadata()->requires_signed_request && !config.sign_requests) {
        findings.problem(subject,
                         "the provider takes only signed requests; set SSOSignRequests On");
    }
    if (const auto answer = broker.probe()) {
        findings.warning(subject,
                         "could not tell whether the token endpoint accepts this client: it "
                         "answers a made-up code with " +
                             *answer + ". Try a login");
    } else {
        findings.fine(subject, config.implicit
                                   ? "the authorization endpoint answers"
                                   : "the token endpoint answers, and does not refuse this client");
    }
}

void check_clock(Duration offset, Duration skew, const std::string& subject, Findings& findings) {
    constexpr Duration measurable = 2s; // a Date header has whole seconds, and takes time to come
    const Duration distance = std::chrono::abs(offset);
    const std::string text = "this host's clock is " + std::to_string(whole_seconds(distance)) +
                             " s " + (offset > 0s ? "ahead of" : "behind") + " the broker's";
    if (distance >= std::max(skew, measurable)) {
        findings.problem(subject, text + "; SSOClockSkew allows for " +
                                      std::to_string(whole_seconds(skew)) +
                                      " s, so set up time synchronisation");
    } else if (distance >= 10s) {
        findings.warning(subject, text + "; set up time synchronisation");
    } else {
        findings.fine(subject, "this host's clock agrees with the broker's");
    }
}

} // namespace

void check_broker(const Realm& realm, Findings& findings) {
    const BrokerConfig& config = realm.config;
    const Services& services = realm.site.services;
    const std::string subject =
        realm.site.config.origin() + ", broker " + config.label() + " (" + config.provider() + ')';
    ClockWatcher watcher(*realm.http);
    const auto broker =
        make_broker(config, {watcher, services.clock, services.random, services.log});
    try {
        check_dialect(config, watcher);
        check_endpoints(config, *broker, subject, findings);
    } catch (const Failure& failure) {
        findings.problem(subject, failure.what());
    }
    if (watcher.offset) {
        check_clock(*watcher.offset, config.clock_skew, subject, findings);
    }
    findings.note(subject,
                  "not checked: that the broker has registered " + config.redirect_uri.text);
    for (const auto& risk : risks_of(config)) {
        findings.warning(subject, risk);
    }
}

} // namespace sso::ctl
