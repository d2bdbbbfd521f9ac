// LMDB trusts its file, and can crash on a damaged one. So each file is read through in a process
// of its own. That process is not root either, which keeps root out of a folder that httpd's user
// can write.

#include "store/lmdb/claim.h"
#include "store/lmdb/files.h"
#include "store/lmdb/lmdb_store.h"

#include <algorithm>
#include <fcntl.h>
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

void remove_with_lock(const std::string& path) {
    fs::remove(path);
    fs::remove(path + "-lock");
}

/// Of two rows with one key, the later one stays.
void copy_activity(const LmdbOptions& options, const std::string& from, const std::string& to) {
    ActivityFile source(options, from);
    ActivityFile target(options, to);
    Transaction reading(source.environment, Access::Read);
    // Last use comes first, since it is what keeps users signed in.
    for (std::size_t table = source.all.size(); table-- > 0;) {
        Transaction writing(target.environment, Access::Write);
        std::size_t rows_left = reading.rows(source.all.at(table).rows);
        reading.scan(source.all.at(table).rows, "",
                     [&](std::string_view key, std::string_view bytes) {
                         const auto row = ExpiringTable::decode(bytes);
                         const auto known = target.all.at(table).get(writing, key);
                         if (!known || known->expires < row.expires) {
                             target.all.at(table).put(writing, key, row);
                         }
                         return rows_left-- > 1;
                     });
        writing.commit();
    }
}

/// A power cut can leave the unsynced file unsafe to write, in ways that reading does not show.
/// Whatever rows can be read from it were true once, so those go into a new file.
void renew_activity(const LmdbOptions& options, Log& log) {
    const std::string draft = options.directory + "/draft.mdb";
    const auto paths = ActivityFile::paths(options);
    const auto is_open = [](const std::string& path) { // in the first release, which makes no claim
        return is_locked(Descriptor(open((path + "-lock").c_str(),
                                         O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK)),
                         0, 1);
    };
    if (paths.empty() || std::ranges::any_of(paths, is_open)) {
        return;
    }
    const auto start_draft = [&] {
        remove_with_lock(draft);
        const ActivityFile empty(options, draft);
    };
    bool has_room = as_owner(options, start_draft).status == 0;
    for (const std::string& path : paths) {
        const Exit exit = as_owner(options, [&] { copy_activity(options, path, draft); });
        if (exit.crashed() || exit.output == damaged) {
            log.write(Severity::Warning, log_id::store_trouble,
                      "the store " + path +
                          " is damaged, as after a power cut; sessions whose last "
                          "use was lost may end early");
        } else if (exit.status != 0) {
            has_room = false;
        }
    }
    as_owner(options, [&] {
        if (has_room) {
            std::ranges::for_each(paths, remove_with_lock);
            fs::rename(draft, paths.front());
        }
        remove_with_lock(draft);
    });
}

/// So that sessions can go on, should the disk fill up before the next login.
void reserve_room(const LmdbOptions& options) {
    make_lmdb_store(options, system_clock())->require_room();
}

} // namespace

void prepare_lmdb_store(const LmdbOptions& options, Log& log) {
    if (StoreClaim claim(options.directory); claim.hold_alone()) {
        renew_activity(options, log);
    }
    prepare_file<SessionsFile>(options, log);
    prepare_file<ActivityFile>(options, log);
    as_owner(options, [&] { reserve_room(options); });
}

} // namespace sso
