#pragma once

#include "session/session.h"

#include <bit>
#include <cstddef>
#include <vector>

namespace sso {

/// Sessions by a hash, in one array with linear probing. With thousands of users, each pointer that
/// a look-up follows leads to cold memory, and std::unordered_map follows two more.
class SessionTable {
public:
    /// The session with this hash that fits; null if there is none.
    template <typename Test>
    SessionRef find(std::size_t hash, Test fits) const {
        for (std::size_t at = home_of(hash); slots_[at].session; at = after(at)) {
            if (slots_[at].hash == hash && fits(*slots_[at].session)) {
                return slots_[at].session;
            }
        }
        return nullptr;
    }
    void insert(std::size_t hash, SessionRef session);
    void erase(std::size_t hash, const Session& session);
    /// What the next slot in turn holds; null if that is empty.
    const Session* next_in_turn();

private:
    struct Slot {
        std::size_t hash = 0;
        SessionRef session;
    };

    /// Fibonacci hashing, so that every bit of the hash counts.
    std::size_t home_of(std::size_t hash) const {
        return hash * 0x9E3779B97F4A7C15 >> std::countl_zero(slots_.size() - 1);
    }
    std::size_t after(std::size_t at) const { return (at + 1) & (slots_.size() - 1); }
    void place(Slot slot);

    std::vector<Slot> slots_ = std::vector<Slot>(16); ///< a power of two, and at most half full
    std::size_t count_ = 0;
    std::size_t turn_ = 0;
};

} // namespace sso
