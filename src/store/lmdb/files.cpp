#include "store/lmdb/files.h"

#include "base/bytes.h"
#include "base/file.h"
#include "base/text.h"

namespace sso::lmdb {
namespace {

/// Room for full areas of notes, and for the copies that LMDB makes while it writes.
constexpr std::size_t spare_size = std::size_t{256} * 1024 * 1024;

std::string boot_id() {
    try {
        return std::string(trim(read_file("/proc/sys/kernel/random/boot_id")));
    } catch (const BadInput&) {
        return "unknown-boot"; // the check at start-up still finds damage
    }
}

} // namespace

std::string SessionsFile::path(const LmdbOptions& options) {
    return options.directory + "/sessions-1.mdb";
}

// NOMETASYNC halves the syncs of a login. A power cut may then undo the last commit, but cannot
// damage the file; erase() syncs once more, so that a logout is never the commit undone.
SessionsFile::SessionsFile(const LmdbOptions& options)
    : environment(path(options), 2 * options.max_size + spare_size, MDB_NOMETASYNC) {
    Transaction transaction(environment, Access::Write);
    sessions = ExpiringTable(transaction, "sessions");
    indexes = transaction.open_table("indexes");
    transaction.commit();
}

std::string ActivityFile::path(const LmdbOptions& options) {
    return options.directory + '/' + std::string(name_start) + "1-" + boot_id() + ".mdb";
}

ActivityFile::ActivityFile(const LmdbOptions& options)
    : environment(path(options), options.max_size / 2 + spare_size, MDB_NOSYNC) {
    Transaction transaction(environment, Access::Write);
    all = {ExpiringTable(transaction, "spent"), ExpiringTable(transaction, "stash"),
           ExpiringTable(transaction, "forms"), ExpiringTable(transaction, "proofs"),
           ExpiringTable(transaction, "last seen")};
    transaction.commit();
}

std::vector<Table> ActivityFile::tables() const {
    std::vector<Table> result;
    for (const auto& table : all) {
        result.insert(result.end(), {table.rows, table.order});
    }
    return result;
}

SessionRow SessionRow::decode(std::string_view bytes) {
    try {
        ByteReader reader(bytes);
        return {{reader.number(), reader.instant()}, reader.text(), reader.text()};
    } catch (const BadInput&) {
        throw Damaged(
            "a session in the embedded store is damaged; reloading httpd replaces the store");
    }
}

std::string SessionRow::encode() const {
    ByteWriter writer;
    return writer.number(stamp.revision)
        .instant(stamp.last_seen)
        .text(indexes)
        .text(sealed)
        .bytes();
}

} // namespace sso::lmdb
