#include "status/semaphore.h"

#include <algorithm>
#include <span>

namespace sso {
namespace {

template <typename Places>
auto first(Places& places, std::size_t count) {
    return std::span(places).first(std::clamp<std::size_t>(count, 1, Semaphore::max_count));
}

} // namespace

void Semaphore::Leave::operator()(Place* place) const {
    Duration::rep ours = taken; // unless it was given to another after we overstayed
    place->compare_exchange_strong(ours, 0);
}

Semaphore::Permit Semaphore::try_take(std::size_t count, Duration longest_hold,
                                      const Clock& clock) {
    const Duration::rep now = clock.uptime().count();
    for (Place& place : first(places_, count)) {
        Duration::rep taken = place;
        if ((taken == 0 || now - taken > longest_hold.count()) &&
            place.compare_exchange_strong(taken, now)) {
            return {&place, Leave{now}};
        }
    }
    return {nullptr, Leave{0}};
}

Semaphore::Permit Semaphore::take(std::size_t count, Duration longest_hold, const Clock& clock) {
    const Duration deadline = clock.uptime() + max_queueing;
    const auto places = first(places_, count);
    for (;;) {
        Permit permit = try_take(count, longest_hold, clock);
        const Duration now = clock.uptime();
        const auto stuck = [&](const Place& place) {
            const Duration taken(place);
            return taken != 0ms && now - taken >= stuck_after;
        };
        if (permit || now >= deadline || std::all_of(places.begin(), places.end(), stuck)) {
            return permit;
        }
        clock.sleep(5ms);
    }
}

} // namespace sso
