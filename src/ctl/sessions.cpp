#include "ctl/commands.h"

#include "base/text.h"
#include "site/audit.h"

#include <algorithm>
#include <ctime>
#include <set>

namespace sso::ctl {
namespace {

using Visit = std::function<void(const LoadedSession&)>;

void for_each_session(Realm& realm, const Visit& visit) {
    std::set<std::string, std::less<>> seen; // Redis may list a key twice
    realm.site.store.for_each_key([&](std::string_view key) {
        if (const auto [place, is_new] = seen.emplace(key); is_new) {
            if (const auto session = realm.sessions.load(*place)) {
                visit(*session);
            }
        }
    });
}

/// `user` is an id, or the hash of one, which no index covers.
void for_each_session_of(Realm& realm, const std::string& user, const Visit& visit) {
    if (user.size() == audit_hash_size &&
        user.find_first_not_of("0123456789abcdef") == std::string::npos) {
        for_each_session(realm, [&](const LoadedSession& session) {
            const std::string& id = session.record.identity.user;
            if (id == user || audit_name(realm.site, id) == user) {
                visit(session);
            }
        });
        return;
    }
    for (const auto& session : realm.sessions.of_user(user)) {
        if (session.record.identity.user == user) {
            visit(session);
        }
    }
}

std::string utc(Instant instant) {
    std::array<char, 32> text{};
    std::tm parts{};
    const std::time_t seconds = unix_seconds(instant);
    return {text.data(),
            std::strftime(text.data(), text.size(), "%FT%TZ", gmtime_r(&seconds, &parts))};
}

using Row = std::array<std::string, 6>;

std::string aligned(const std::vector<Row>& rows) {
    std::array<std::size_t, std::tuple_size_v<Row>> widths{};
    for (const Row& row : rows) {
        std::transform(row.begin(), row.end(), widths.begin(), widths.begin(),
                       [](const std::string& cell, std::size_t width) {
                           return std::max(cell.size(), width);
                       });
    }
    std::string text;
    for (const Row& row : rows) {
        for (std::size_t i = 0; i + 1 < row.size(); ++i) {
            text.append(row.at(i)).append(widths.at(i) + 2 - row.at(i).size(), ' ');
        }
        text += row.back() + '\n';
    }
    return text;
}

std::string counted(std::size_t count) {
    return std::to_string(count) + (count == 1 ? " session" : " sessions");
}

/// Fails the report where the running server may have sessions that were not found.
Json add_problems(Report& report, std::vector<std::string> problems,
                  const Installation& installation, bool needs_certainty) {
    const auto& differences = installation.differences();
    problems.insert(problems.end(), differences.begin(), differences.end());
    if (needs_certainty && !installation.doubt().empty()) {
        problems.push_back(installation.doubt());
    }
    Json list = Json::array();
    for (const std::string& problem : problems) {
        report.all_well = false;
        report.text += problem + '\n';
        list.push(Json::string(problem));
    }
    return list;
}

} // namespace

Report list_sessions(const Installation& installation, const Options& options) {
    std::vector<Row> rows{{"USER", "SITE", "BROKER", "SIGNED IN", "LAST SEEN", "EXPIRES"}};
    Json list = Json::array();
    std::int64_t count = 0;
    for (Realm* realm : installation.realms()) {
        const auto add = [&](const LoadedSession& session) {
            ++count;
            if (options.count_only) {
                return;
            }
            const SessionRecord& record = session.record;
            const Row row{record.identity.user,
                          realm->site.config.origin(),
                          realm->config.label(),
                          utc(record.created),
                          utc(session.stamp.last_seen),
                          utc(realm->sessions.end_of(record, session.stamp.last_seen))};
            if (!options.json) {
                rows.push_back(row);
                return;
            }
            const auto& [user, site, broker, signed_in, last_seen, expires] = row;
            Json entry = Json::object();
            entry.add("user", user)
                .add("audit_name", audit_name(realm->site, user))
                .add("site", site)
                .add("broker", broker)
                .add("signed_in", signed_in)
                .add("last_seen", last_seen)
                .add("expires", expires);
            list.push(std::move(entry));
        };
        options.user.empty() ? for_each_session(*realm, add)
                             : for_each_session_of(*realm, options.user, add);
    }
    Report report;
    report.json.add("count", Json::number(count));
    if (options.count_only) {
        report.text = std::to_string(count) + '\n';
    } else {
        std::sort(rows.begin() + 1, rows.end());
        report.text = (count != 0 ? aligned(rows) : "") + counted(count) + '\n';
        report.json.add("sessions", std::move(list));
    }
    if (Json problems = add_problems(report, {}, installation, count == 0); !report.all_well) {
        report.json.add("problems", std::move(problems));
    }
    return report;
}

Report revoke(const Installation& installation, const std::string& user) {
    Report report;
    std::vector<std::string> failures;
    std::int64_t count = 0;
    for (Realm* realm : installation.realms()) {
        try {
            for_each_session_of(*realm, user, [&](const LoadedSession& session) {
                if (realm->sessions.end(session.key)) {
                    ++count;
                    installation.audit(realm->site, log_id::audit_revocation,
                                       "revocation " +
                                           audit_fields(*realm, session.record.identity.user));
                }
            });
        } catch (const Failure& failure) { // the other sites' sessions must still end
            failures.push_back(realm->site.config.origin() +
                               " may still have sessions: " + failure.what());
        }
    }
    if (count == 0 && installation.may_run_elsewhere() && installation.doubt().empty()) {
        failures.emplace_back(
            "no httpd with this PidFile runs here, so nothing shows that these are its settings; "
            "run ssoctl beside httpd, with its environment and -D options");
    }
    Json problems = add_problems(report, std::move(failures), installation, true);
    report.text += "Ended " + counted(count) +
                   (count == 0 ? "; 'ssoctl sessions' shows who has one.\n" : ".\n");
    report.json.add("revoked", Json::number(count)).add("problems", std::move(problems));
    return report;
}

} // namespace sso::ctl
