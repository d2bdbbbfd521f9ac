// A new session or note is taken only if its file has room on the disk for it and for a reserve.
// Use, refreshes, logouts and sweeps live on that reserve when the disk is full.
//
// Both functions throw Failure(StoreFull).
#pragma once

#include "store/lmdb/files.h"

namespace sso::lmdb {

/// `writing` is a write transaction of `file`.
void make_room_for_session(const LmdbOptions& options, SessionsFile& file, ActivityFile& activity,
                           Transaction& writing, std::size_t size);
void make_room_for_note(ActivityFile& file, Transaction& writing, std::size_t sessions,
                        std::size_t size);

} // namespace sso::lmdb
