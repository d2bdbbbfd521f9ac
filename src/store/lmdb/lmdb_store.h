#pragma once

#include "base/log.h"
#include "store/lmdb/options.h"
#include "store/store.h"

#include <memory>

namespace sso {

/// Run before the store is claimed or used, by a process without threads. Creates the files, and
/// sets a damaged one aside. Throws BadInput as StoreClaim does. Other problems are logged, since
/// they must not keep httpd from starting.
void prepare_lmdb_store(const LmdbOptions& options, Log& log);

/// Opens the files at first use, so it may be made before a fork. One for each directory.
std::unique_ptr<Store> make_lmdb_store(LmdbOptions options, const Clock& clock);

} // namespace sso
