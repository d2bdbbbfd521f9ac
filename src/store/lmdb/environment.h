#pragma once

#include "base/failure.h"
#include "base/handle.h"

#include <cstddef>
#include <cstdint>
#include <functional>
#include <lmdb.h>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sso::lmdb {

/// The file's content is wrong, as opposed to out of reach.
class Damaged : public StoreDown {
public:
    using StoreDown::StoreDown;
};

using Table = MDB_dbi;

/// One LMDB file. A process opens a file once, and after the fork.
class Environment {
public:
    Environment(const std::string& path, std::size_t map_size, unsigned flags);
    Environment(Environment&&) = delete;

    /// The id of the newest commit. Takes no lock.
    std::uint64_t last_commit() const;
    void sync();
    /// Takes room on the disk for a file of `size` bytes. Call it inside a write transaction.
    void reserve(std::size_t size);
    /// Frees the reader slots of processes that died.
    void clear_stale_readers();

private:
    friend class Transaction;
    /// Throws Damaged, StoreDown or Failure(StoreFull) unless `code` is success.
    void check(int code) const;
    void pad_to_last_page();
    int file() const;
    static void before_abort(MDB_env* environment, const char* assertion) noexcept;

    std::string path_;
    Handle<MDB_env, mdb_env_close> handle_;
};

enum class Access : std::uint8_t { Read, Write };

/// Undone unless committed. A thread has one at a time in each environment, and the views that it
/// returns end with it or with its next write.
class Transaction {
public:
    Transaction(Environment& environment, Access access);

    void commit();
    std::uint64_t id() const { return mdb_txn_id(handle_.get()); }
    /// Creates it if need be.
    Table open_table(const std::string& name);

    std::optional<std::string_view> get(Table table, std::string_view key);
    void put(Table table, std::string_view key, std::string_view value);
    void erase(Table table, std::string_view key);
    /// Visits rows in order from `first`, until `visit` returns false.
    void scan(Table table, std::string_view first,
              const std::function<bool(std::string_view key, std::string_view value)>& visit);
    std::size_t rows(Table table) { return statistics(table).ms_entries; }
    std::size_t bytes(const std::vector<Table>& tables);

private:
    MDB_stat statistics(Table table);

    Environment& environment_;
    Handle<MDB_txn, mdb_txn_abort> handle_;
};

} // namespace sso::lmdb
