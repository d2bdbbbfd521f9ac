#include "store/redis/redis_store.h"

#include "base/encoding.h"
#include "store/redis/client.h"
#include "store/redis/scripts.h"

namespace sso {
namespace {

using redis::Command;
using redis::Reply;
namespace script = redis::script;

// The 1 is the version of this layout. Ids are in base64url.
constexpr std::string_view session_prefix = "sso:1:session:"; // a hash
constexpr std::string_view index_prefix = "sso:1:index:";     // a roster; see scripts.h
constexpr std::string_view all_sessions = "sso:1:sessions";   // a roster

std::string session_key(std::string_view key) {
    return std::string(session_prefix) + base64url(key);
}

std::string index_key(std::string_view index) {
    return std::string(index_prefix) + base64url(index);
}

std::string area_roster(Area area) {
    return area == Area::Spent   ? "sso:1:spent"
           : area == Area::Stash ? "sso:1:stash"
           : area == Area::Forms ? "sso:1:forms"
                                 : "sso:1:proofs";
}

std::string note_key(Area area, std::string_view key) {
    return area_roster(area) + ":" + base64url(key);
}

std::string milliseconds(Instant instant) {
    return std::to_string(instant.time_since_epoch().count());
}

Stamp stamp_in(const Reply& fields) {
    return {static_cast<std::uint64_t>(fields[0].number()), Instant(Duration(fields[1].number()))};
}

/// What could not be read back is not written.
std::string_view within_limit(std::string_view value) {
    if (value.size() > redis::max_value_size) {
        throw Failure(Cause::StoreFull, "a record of more than 8 MiB does not fit the Redis store");
    }
    return value;
}

class RedisStore final : public Store {
public:
    RedisStore(const RedisOptions& options, const Clock& clock)
        : clock_(clock), recheck_(options.recheck), client_(options, clock) {}

    void insert(std::string_view key, const NewSession& session) override {
        std::vector<std::string> keys{session_key(key), std::string(all_sessions)};
        for (const std::string& index : session.indexes) {
            keys.push_back(index_key(index));
        }
        write(script::insert, {keys.begin(), keys.end()},
              {base64url(key), lifetime(session.expires), milliseconds(session.now),
               within_limit(session.sealed)});
    }

    std::optional<StoredSession> load(std::string_view key) override {
        const Reply fields =
            client_.read({"HMGET", session_key(key), "revision", "seen", "sealed"});
        if (fields[0].is_nil()) {
            return std::nullopt;
        }
        return StoredSession{stamp_in(fields), fields[2].text()};
    }

    std::optional<Stamp> stamp(std::string_view key) override {
        const Reply fields = client_.read({"HMGET", session_key(key), "revision", "seen"});
        return fields[0].is_nil() ? std::nullopt : std::optional(stamp_in(fields));
    }

    bool replace(std::string_view key, std::uint64_t revision, std::string_view sealed) override {
        return write(script::replace, {session_key(key)},
                     {std::to_string(revision), within_limit(sealed)})
                   .number() == 1;
    }

    void touch(std::string_view key, Instant now, Instant expires) override {
        write(script::touch, {session_key(key)},
              {base64url(key), lifetime(expires), milliseconds(now)});
    }

    bool erase(std::string_view key) override {
        return write(script::erase, {session_key(key)}, {base64url(key)}).number() == 1;
    }

    std::vector<std::string> find(std::string_view index) override {
        const Reply ids = client_.read({"ZRANGE", index_key(index), "0", "-1"});
        std::vector<std::string> keys;
        for (const Reply& id : ids.items()) {
            if (auto key = from_base64url(id.text())) {
                keys.push_back(std::move(*key));
            }
        }
        return keys;
    }

    std::size_t count() override {
        return client_.read({"EVAL", whole(script::count), "1", all_sessions}).number();
    }

    /// Each page is a call of its own. As SCAN does, it may give a key twice.
    void for_each_key(const std::function<void(std::string_view)>& visit) override {
        const std::string pattern = std::string(session_prefix) + "*";
        std::string cursor = "0";
        do {
            const Reply page = client_.read({"SCAN", cursor, "MATCH", pattern, "COUNT", "1000"});
            cursor = page[0].text();
            for (const Reply& name : page[1].items()) {
                const auto key = from_base64url(name.text().substr(session_prefix.size()));
                if (key && key->size() == store_key_size) {
                    visit(*key);
                }
            }
        } while (cursor != "0");
    }

    bool add_note(Area area, std::string_view key, std::string_view value,
                  Instant expires) override {
        const std::int64_t added =
            write(script::add_note, {note_key(area, key), area_roster(area)},
                  {lifetime(expires), within_limit(value), std::to_string(capacity(area)),
                   may_forget(area) ? "1" : "0"})
                .number();
        if (added == 2) {
            throw Failure(Cause::StoreFull, std::string(area_is_full));
        }
        return added == 1;
    }

    std::optional<std::string> note(Area area, std::string_view key) override {
        const Reply value = client_.read({"GET", note_key(area, key)});
        return value.is_nil() ? std::nullopt : std::optional(value.text());
    }

    std::uint64_t checkpoint() override { return clock_.uptime().count(); }

    bool is_current(std::uint64_t taken) override {
        return checkpoint() - taken < static_cast<std::uint64_t>(recheck_.count());
    }

    // Keys expire by themselves, and each write prunes its rosters.
    void sweep() override {}

private:
    static std::string whole(std::string_view body) {
        return std::string(script::prelude).append(body);
    }

    /// EVAL and not EVALSHA: writes are rare, and a new master then needs no preparing.
    Reply write(std::string_view body, const Command& keys, const Command& arguments) {
        const std::string text = whole(body);
        const std::string key_count = std::to_string(keys.size());
        Command command{"EVAL", text, key_count};
        command.insert(command.end(), keys.begin(), keys.end());
        command.insert(command.end(), arguments.begin(), arguments.end());
        return client_.write(command);
    }

    std::string lifetime(Instant expires) const {
        return std::to_string(std::max(expires - clock_.now(), 1ms).count());
    }

    const Clock& clock_;
    Duration recheck_;
    redis::Client client_;
};

} // namespace

std::unique_ptr<Store> make_redis_store(const RedisOptions& options, const Clock& clock) {
    return std::make_unique<RedisStore>(options, clock);
}

} // namespace sso
