#include "site/guarded_client.h"

namespace sso {

GuardedClient::GuardedClient(std::unique_ptr<HttpClient> network, Duration timeout,
                             CallLimits limits, ProviderState& provider, Semaphore& process_calls,
                             const Services& services)
    : network_(std::move(network)), longest_hold_(timeout + Semaphore::max_queueing + 1s),
      limits_(limits), provider_(provider), process_calls_(process_calls), services_(services) {}

HttpReply GuardedClient::send(const HttpRequest& request) {
    const Clock& clock = services_.clock;
    const auto take = [&](Semaphore& semaphore, std::size_t count) {
        Semaphore::Permit permit = semaphore.take(count, longest_hold_, clock);
        if (!permit) {
            throw BrokerDown(request.name + " was not called, because too many requests are "
                                            "waiting for this broker; check the broker's health");
        }
        return permit;
    };
    const auto in_process = take(process_calls_, limits_.per_process);
    const auto in_server = take(provider_.calls, limits_.per_server);
    try {
        HttpReply reply =
            services_.shared.metrics.broker_latency.time([&] { return network_->send(request); });
        provider_.record(reply.status < 500, clock.now());
        return reply;
    } catch (const BrokerDown&) {
        provider_.record(false, clock.now());
        throw;
    }
}

} // namespace sso
