#pragma once

#include "store/lmdb/options.h"

#include <atomic>
#include <memory>
#include <mutex>

namespace sso::lmdb {

/// Opens a file when it is first needed, and again later if that failed.
template <typename File>
class Lazy {
public:
    File& get(const LmdbOptions& options) {
        if (File* file = ready_.load(std::memory_order_acquire)) {
            return *file;
        }
        const std::lock_guard lock(mutex_);
        if (!file_) {
            file_ = std::make_unique<File>(options);
            ready_ = file_.get();
        }
        return *file_;
    }

private:
    std::atomic<File*> ready_ = nullptr;
    std::mutex mutex_;
    std::unique_ptr<File> file_;
};

} // namespace sso::lmdb
