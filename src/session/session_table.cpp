#include "session/session_table.h"

#include <utility>

namespace sso {

void SessionTable::insert(std::size_t hash, SessionRef session) {
    if (2 * (count_ + 1) > slots_.size()) {
        for (Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
            if (slot.session) {
                place(std::move(slot));
            }
        }
    }
    place({hash, std::move(session)});
    ++count_;
}

void SessionTable::place(Slot slot) {
    std::size_t at = home_of(slot.hash);
    while (slots_[at].session) {
        at = after(at);
    }
    slots_[at] = std::move(slot);
}

void SessionTable::erase(std::size_t hash, const Session& session) {
    std::size_t gap = home_of(hash);
    for (; slots_[gap].session.get() != &session; gap = after(gap)) {
        if (!slots_[gap].session) {
            return;
        }
    }
    slots_[gap] = {};
    --count_;
    // A look-up ends at a gap, so whatever was placed past this one moves back into it.
    const auto steps = [&](std::size_t from, std::size_t to) {
        return (to - from) & (slots_.size() - 1);
    };
    for (std::size_t at = after(gap); slots_[at].session; at = after(at)) {
        if (steps(home_of(slots_[at].hash), at) >= steps(gap, at)) {
            slots_[gap] = std::exchange(slots_[at], {});
            gap = at;
        }
    }
}

// An odd stride visits every slot. A long one keeps evictions from emptying one stretch while
// another fills up.
const Session* SessionTable::next_in_turn() {
    turn_ += 0x9E3779B1;
    return slots_[turn_ & (slots_.size() - 1)].session.get();
}

} // namespace sso
