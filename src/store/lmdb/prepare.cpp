// LMDB trusts its file, and can crash on a damaged one. So each file is read through in a process
// of its own. That process is not root either, which keeps root out of a folder that httpd's user
// can write.

#include "store/lmdb/files.h"
#include "store/lmdb/lmdb_store.h"

#include <filesystem>

#include <type_traits>

namespace sso {
namespace {

namespace fs = std::filesystem;
using namespace lmdb;

constexpr std::string_view damaged = "damaged";
constexpr Duration time_limit = 60s;
constexpr Table free_pages_table = 0;

Exit as_owner(const LmdbOptions& options, const std::function<void()>& work) {
    const auto child = [&] {
        if (options.owner) {
            become(*options.owner);
        }
        try {
            work();
        } catch (const Damaged&) {
            return std::string(damaged);
        }
        return std::string();
    };
    return attempt_forked(child, time_limit);
}

template <typename File>
void read_through(const LmdbOptions& options) {
    if (const std::string path = File::path(options); !fs::exists(path)) {
        fs::remove(path + "-lock"); // it would describe a file that is gone
    }
    File file(options);
    Transaction transaction(file.environment, Access::Read);
    auto tables = file.tables();
    tables.push_back(free_pages_table);
    for (const Table table : tables) {
        std::size_t rows = 0;
        transaction.scan(table, "",
                         [&](std::string_view /*key*/, [[maybe_unused]] std::string_view value) {
                             if constexpr (std::is_same_v<File, SessionsFile>) {
                                 if (table == file.sessions.rows) {
                                     SessionRow::decode(ExpiringTable::decode(value).value);
                                 }
                             }
                             return ++rows <= transaction.rows(table);
                         });
        if (rows != transaction.rows(table)) {
            throw Damaged("rows are missing");
        }
    }
}

template <typename File>
void prepare_file(const LmdbOptions& options, Log& log) {
    const std::string path = File::path(options);
    Exit outcome = as_owner(options, [&] { read_through<File>(options); });
    // Only proof of damage will do, since setting the file aside signs everyone out.
    if (outcome.crashed() || outcome.output == damaged) {
        log.write(Severity::Error, log_id::store_trouble,
                  "the store " + path +
                      " is damaged. It is set aside with .damaged after its name, and an empty "
                      "one takes its place; users may have to sign in again");
        outcome = as_owner(options, [&] {
            fs::rename(path, path + ".damaged");
            read_through<File>(options);
        });
    }
    if (outcome.status != 0) {
        log.write(Severity::Error, log_id::store_trouble,
                  "the check of the embedded store failed with status " +
                      std::to_string(outcome.status) + ": " + outcome.output);
    }
}

void remove_earlier_boots(const LmdbOptions& options) {
    const std::string current = ActivityFile::path(options);
    for (const auto& entry : fs::directory_iterator(options.directory)) {
        const std::string name = entry.path().filename();
        if (name.starts_with(ActivityFile::name_start) &&
            !name.starts_with(fs::path(current).filename().string())) {
            fs::remove(entry);
        }
    }
}

} // namespace

void prepare_lmdb_store(const LmdbOptions& options, Log& log) {
    as_owner(options, [&] { remove_earlier_boots(options); });
    prepare_file<SessionsFile>(options, log);
    prepare_file<ActivityFile>(options, log);
}

} // namespace sso
