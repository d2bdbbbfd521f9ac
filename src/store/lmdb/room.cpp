#include "store/lmdb/room.h"

#include <algorithm>

namespace sso::lmdb {
namespace {

constexpr std::size_t least_reserve = std::size_t{256} * 1024;
constexpr std::size_t most_reserve = 32 * least_reserve;
constexpr std::size_t bytes_per_last_use = 256;

/// Every write, also one that erases, first copies the pages that it changes.
std::size_t with_reserve(std::size_t bytes) {
    return bytes + std::min(least_reserve + bytes / 4, most_reserve);
}

} // namespace

void make_room_for_session(const LmdbOptions& options, SessionsFile& file, ActivityFile& activity,
                           Transaction& writing, std::size_t size) {
    const std::size_t bytes = writing.bytes(file.tables()) + size;
    if (bytes > options.max_size) {
        throw Failure(Cause::StoreFull,
                      "the store in " + options.directory +
                          " is full, so it keeps its sessions and takes no more; raise size= in "
                          "SSOStore, and any limit on address space");
    }
    file.environment.reserve(with_reserve(bytes));
    Transaction writing_activity(activity.environment, Access::Write);
    make_room_for_note(activity, writing_activity, writing.rows(file.sessions.rows) + 1, 0);
}

void make_room_for_note(ActivityFile& file, Transaction& writing, std::size_t sessions,
                        std::size_t size) {
    const std::size_t not_yet_used =
        sessions - std::min(sessions, writing.rows(file.last_seen().rows));
    file.environment.reserve(
        with_reserve(writing.bytes(file.tables()) + size + not_yet_used * bytes_per_last_use));
}

} // namespace sso::lmdb
