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
        broker->warm_up();
        if (uses_discovery(config)) {
            findings.fine(subject, "discovery names this issuer, and its signing keys are usable");
        }
        broker->probe();
        findings.fine(subject, config.implicit
                                   ? "the authorization endpoint answers"
                                   : "the token endpoint answers, and does not refuse this client");
    } catch (const Failure& failure) {
        findings.problem(subject, failure.what());
    }
    if (watcher.offset) {
        const Duration distance = std::chrono::abs(*watcher.offset);
        const std::string text = "this host's clock is " + std::to_string(whole_seconds(distance)) +
                                 " s " + (*watcher.offset > 0s ? "ahead of" : "behind") +
                                 " the broker's";
        if (distance >= clock_skew) {
            findings.problem(subject,
                             text + "; tokens allow for 60 s, so set up time synchronisation");
        } else if (distance >= clock_skew / 6) {
            findings.warning(subject, text + "; set up time synchronisation");
        } else {
            findings.fine(subject, "this host's clock agrees with the broker's");
        }
    }
    findings.note(subject,
                  "not checked: that the broker has registered " + config.redirect_uri.text);
    for (const auto& risk : risks_of(config)) {
        findings.warning(subject, risk);
    }
}

} // namespace sso::ctl
