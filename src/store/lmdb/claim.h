#pragma once

#include "base/file.h"

#include <string>

namespace sso {

/// Says that this process, and those that it forks, use the embedded store in a folder. It is a
/// lock, so it ends with them, however they end.
///
/// LMDB tells processes apart by their ids, so all that use a store must share a PID namespace.
class StoreClaim {
public:
    /// Throws BadInput if the store is used from another PID namespace. Where the folder cannot be
    /// written, it claims nothing.
    explicit StoreClaim(const std::string& directory);
    /// Throws the same, and changes nothing.
    static void require_free(const std::string& directory);

    /// Whether nobody else has a claim. If so, others wait until this one ends.
    bool hold_alone();

private:
    Descriptor file_;
};

} // namespace sso
