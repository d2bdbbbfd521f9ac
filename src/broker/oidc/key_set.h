#pragma once

#include "base/allowance.h"
#include "broker/broker.h"
#include "broker/oidc/refreshed.h"

namespace sso {

/// Who handed us a token. Each has an allowance of refetches of its own, so that junk from
/// strangers and API clients cannot keep a login from following a real key change.
enum class Carrier : std::uint8_t { Provider, Stranger, Bearer };

/// A provider's signing keys, through rotations and outages.
class KeySet {
public:
    static constexpr Duration refetch_after = 10min;
    /// Signicat's set differs on every fetch, so a key that one fetch lacks is not yet withdrawn.
    static constexpr Duration keep_missing_for = 1h;

    /// With a configuration, it shares the keys with the brokers that have a like one.
    KeySet(std::function<HttpRequest()> request, const BrokerServices& services,
           const BrokerConfig* config = nullptr);

    /// Fetches the keys again, within the carrier's allowance, when none that we know fits.
    std::optional<VerifiedClaims> verify(const SignedToken& token, Carrier carrier);
    void warm_up() { keys_.get(); }

private:
    struct Keys {
        std::vector<VerificationKey> keys;
        std::vector<Duration> last_listed; ///< for each key
    };
    Keys fetch(const Keys* before) const;

    std::function<HttpRequest()> request_;
    BrokerServices services_;
    Refreshed<Keys> keys_;
    std::array<Allowance<3, 10'000>, 3> refetches_;
};

} // namespace sso
