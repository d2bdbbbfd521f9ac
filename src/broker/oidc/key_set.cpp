#include "broker/oidc/key_set.h"

#include "broker/oidc/sharing.h"
#include "broker/replies.h"

#include <algorithm>

namespace sso {

KeySet::KeySet(std::function<HttpRequest()> request, const BrokerServices& services,
               const BrokerConfig* config)
    : request_(std::move(request)), services_(services),
      keys_([this](const Keys* before) { return fetch(before); }, refetch_after, services.clock,
            services.log,
            config != nullptr ? shared_copy<Keys>(*config, services.clock)
                              : std::make_shared<Fetched<Keys>>()) {}

std::optional<VerifiedClaims> KeySet::verify(const SignedToken& token, Carrier carrier) {
    auto claims = token.verify(keys_.get()->keys);
    if (!claims &&
        refetches_.at(static_cast<std::size_t>(carrier)).spend(services_.clock.uptime())) {
        claims = token.verify(keys_.fetch_now()->keys);
    } else if (!claims) {
        keys_.throw_if_last_fetch_failed(); // the token may be good, by a key that we could not get
    }
    return claims;
}

KeySet::Keys KeySet::fetch(const Keys* before) const {
    const HttpRequest request = request_();
    Keys now{.keys = read_key_set(read_document(services_.http.send(request), request.name))};
    if (now.keys.empty()) {
        throw Failure(Cause::BadReply, "the provider's key set has no usable signing key; check "
                                       "SSOEndpoint jwks, or give the key in SSOIssuerKey");
    }
    const Duration uptime = services_.clock.uptime();
    now.last_listed.assign(now.keys.size(), uptime);
    for (std::size_t i = 0; before != nullptr && i < before->keys.size(); ++i) {
        const VerificationKey& old = before->keys[i];
        // A key id that is listed again has its new key only.
        const auto supersedes = [&](const VerificationKey& key) {
            return key.id == old.id && (!key.id.empty() || key.key == old.key);
        };
        if (uptime - before->last_listed[i] < keep_missing_for && now.keys.size() < max_keys &&
            std::none_of(now.keys.begin(), now.keys.end(), supersedes)) {
            now.keys.push_back(old);
            now.last_listed.push_back(before->last_listed[i]);
        }
    }
    return now;
}

} // namespace sso
