#include "store/lmdb/environment.h"

#include "base/file.h"
#include "base/log.h"

#include <cerrno>
#include <cstdio>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace sso::lmdb {
namespace {

constexpr unsigned max_tables = 16;
constexpr unsigned max_readers = 16'384;

/// LMDB maps its lock file, and a page of it that found the disk full would kill the process.
int reserve_lock_file(const std::string& path) {
    constexpr off_t size = off_t{64} * (max_readers + 4);
    const Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
    return file ? posix_fallocate(file.get(), 0, size) : errno;
}

MDB_val value_of(std::string_view bytes) {
    return {bytes.size(), const_cast<char*>(bytes.data())};
}

std::string_view view_of(const MDB_val& value) {
    return {static_cast<const char*>(value.mv_data), value.mv_size};
}

} // namespace

Environment::Environment(const std::string& path, std::size_t map_size, unsigned flags)
    : path_(path) {
    check(reserve_lock_file(path + "-lock"));
    MDB_env* environment = nullptr;
    check(mdb_env_create(&environment));
    handle_.reset(environment);
    check(mdb_env_set_userctx(environment, this));
    check(mdb_env_set_assert(environment, before_abort));
    check(mdb_env_set_maxdbs(environment, max_tables));
    check(mdb_env_set_maxreaders(environment, max_readers));
    check(mdb_env_set_mapsize(environment, map_size));
    check(mdb_env_open(environment, path.c_str(), flags | MDB_NOSUBDIR, 0600));
    // LMDB leaves this one open across exec, where a CGI program would get it.
    int file = -1;
    check(mdb_env_get_fd(environment, &file));
    check(fcntl(file, F_SETFD, FD_CLOEXEC) == 0 ? 0 : errno);
    pad_to_last_page(file);
    clear_stale_readers();
}

// Reading past the end of a file that was cut short would kill the process, whereas zeros are an
// error like any other. A sound file can be short too, when its last pages are free.
void Environment::pad_to_last_page(int file) {
    MDB_envinfo info;
    MDB_stat pages;
    struct stat status {};
    check(mdb_env_info(handle_.get(), &info));
    check(mdb_env_stat(handle_.get(), &pages));
    const auto end = static_cast<off_t>((info.me_last_pgno + 1) * pages.ms_psize);
    if (fstat(file, &status) == 0 && status.st_size < end) {
        static_cast<void>(posix_fallocate(file, end - 1, 1)); // unlike ftruncate, it never shortens
    }
}

// httpd's standard error is its error log.
void Environment::before_abort(MDB_env* environment, const char* /*assertion*/) noexcept {
    const auto* self = static_cast<const Environment*>(mdb_env_get_userctx(environment));
    dprintf(STDERR_FILENO, "%s: the store %s is damaged, and reloading httpd replaces it\n",
            log_id::store_trouble.data(), self->path_.c_str());
}

std::uint64_t Environment::last_commit() const {
    MDB_envinfo info;
    check(mdb_env_info(handle_.get(), &info));
    return info.me_last_txnid;
}

void Environment::sync() {
    check(mdb_env_sync(handle_.get(), 1));
}

void Environment::clear_stale_readers() {
    check(mdb_reader_check(handle_.get(), nullptr));
}

void Environment::check(int code) const {
    if (code == MDB_SUCCESS) [[likely]] {
        return;
    }
    const std::string problem = "the store " + path_ + " failed: " + mdb_strerror(code);
    switch (code) {
    case MDB_MAP_FULL: throw Failure(Cause::StoreFull, problem + "; raise size= in SSOStore");
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EIO: // which is how LMDB reports a short write
        throw Failure(Cause::StoreFull, problem + "; the disk of SSOStateDir is full or failing");
    case MDB_INVALID:
    case MDB_CORRUPTED:
    case MDB_PAGE_NOTFOUND:
    case MDB_VERSION_MISMATCH:
    case MDB_INCOMPATIBLE:
    case MDB_CURSOR_FULL:
    case MDB_MAP_RESIZED:
    case MDB_BAD_TXN:
    case MDB_PANIC: throw Damaged(problem + "; it is damaged, and reloading httpd replaces it");
    default:
        throw StoreDown(problem + "; check that httpd's user can reach and write the folder "
                                  "'store' in SSOStateDir, then reload httpd");
    }
}

Transaction::Transaction(Environment& environment, Access access) : environment_(environment) {
    MDB_txn* transaction = nullptr;
    environment.check(mdb_txn_begin(environment.handle_.get(), nullptr,
                                    access == Access::Read ? MDB_RDONLY : 0, &transaction));
    handle_.reset(transaction);
}

void Transaction::commit() {
    environment_.check(mdb_txn_commit(handle_.release()));
}

Table Transaction::open_table(const std::string& name) {
    Table table = 0;
    environment_.check(mdb_dbi_open(handle_.get(), name.c_str(), MDB_CREATE, &table));
    return table;
}

std::optional<std::string_view> Transaction::get(Table table, std::string_view key) {
    MDB_val wanted = value_of(key);
    MDB_val found{};
    const int code = mdb_get(handle_.get(), table, &wanted, &found);
    if (code == MDB_NOTFOUND) {
        return std::nullopt;
    }
    environment_.check(code);
    return view_of(found);
}

void Transaction::put(Table table, std::string_view key, std::string_view value) {
    MDB_val row_key = value_of(key);
    MDB_val row_value = value_of(value);
    environment_.check(mdb_put(handle_.get(), table, &row_key, &row_value, 0));
}

void Transaction::erase(Table table, std::string_view key) {
    MDB_val row_key = value_of(key);
    const int code = mdb_del(handle_.get(), table, &row_key, nullptr);
    environment_.check(code == MDB_NOTFOUND ? MDB_SUCCESS : code);
}

void Transaction::scan(Table table, std::string_view first,
                       const std::function<bool(std::string_view, std::string_view)>& visit) {
    MDB_cursor* cursor = nullptr;
    environment_.check(mdb_cursor_open(handle_.get(), table, &cursor));
    const Handle<MDB_cursor, mdb_cursor_close> owner(cursor);
    MDB_val key = value_of(first);
    MDB_val value{};
    int code = mdb_cursor_get(cursor, &key, &value, first.empty() ? MDB_FIRST : MDB_SET_RANGE);
    while (code == MDB_SUCCESS && visit(view_of(key), view_of(value))) {
        code = mdb_cursor_get(cursor, &key, &value, MDB_NEXT);
    }
    environment_.check(code == MDB_NOTFOUND ? MDB_SUCCESS : code);
}

std::size_t Transaction::bytes(Table table) {
    const MDB_stat pages = statistics(table);
    return (pages.ms_branch_pages + pages.ms_leaf_pages + pages.ms_overflow_pages) * pages.ms_psize;
}

MDB_stat Transaction::statistics(Table table) {
    MDB_stat result{};
    environment_.check(mdb_stat(handle_.get(), table, &result));
    return result;
}

} // namespace sso::lmdb
