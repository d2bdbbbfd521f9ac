#include "store/redis/refusal.h"

#include "store/redis/outage.h"

#include <array>

namespace sso::redis {
namespace {

struct Explanation {
    std::string_view sign;
    std::string_view advice;
};

constexpr std::string_view lacks_rights =
    "denies the user in SSOStore a command or key; grant the ACL rules that the manual lists";

/// These hold for every command.
constexpr auto outages = std::to_array<Explanation>({
    {"NOAUTH ", "wants a password; give it to SSOStore"},
    {"DENIED ", "is in protected mode; set a password there and give it to SSOStore"},
    {"ERR max number of clients",
     "has too many clients; raise maxclients on the server in SSOStore"},
    {"LOADING ", "is still loading its data; wait, SSOStore needs no change"},
    {"BUSY ", "is busy with a script; stop that, or give SSOStore a server of its own"},
    {"MASTERDOWN ", "is a replica without a master; point SSOStore at the master or the sentinels"},
});

constexpr std::string_view is_cluster =
    "is part of a cluster; give SSOStore a redis+cluster:// URL";

constexpr auto refusals = std::to_array<Explanation>({
    {"NOPERM ", lacks_rights},
    {"ERR The user executing the script", lacks_rights},
    {"ERR ACL failure in script", lacks_rights},
    {"ERR DB index", "has no such database; change the number in SSOStore"},
    {"ERR unknown command", "does not know a command; check that SSOStore says +sentinel if and "
                            "only if it names sentinels, and that no command is renamed"},
    {"MISCONF ",
     "cannot save to disk and refuses writes; check the disk of the server in SSOStore"},
    {"NOREPLICAS ", "has too few replicas to take writes; check those of the server in SSOStore"},
    {"WRONGTYPE ", "holds foreign data under sso:; give SSOStore a database of its own"},
    {"ERR This instance has cluster support disabled",
     "is no cluster; take +cluster out of the URL in SSOStore"},
    {"CROSSSLOT ", is_cluster},
    {"CLUSTERDOWN ", "is in a cluster that lacks a master; unless a failover is under way, check "
                     "the nodes in SSOStore"},
});

/// Before Redis 7, an error inside a script comes after a preamble.
bool shows(std::string_view error, std::string_view sign) {
    return error.starts_with(sign) ||
           (error.starts_with("ERR Error running script") &&
            error.find(sign.substr(sign.starts_with("ERR ") ? 3 : 0)) != std::string_view::npos);
}

} // namespace

void throw_refusal(const std::string& peer, std::string_view command, std::string_view error) {
    if (shows(error, "OOM ")) {
        throw Failure(Cause::StoreFull, peer + " is full; raise maxmemory on the server in "
                                               "SSOStore, or shorten sessions");
    }
    if (shows(error, "READONLY ")) {
        throw ReadOnly(peer + " is a read-only replica; point SSOStore at the master or the "
                              "sentinels");
    }
    if (error.starts_with("MOVED ") || error.starts_with("ASK ")) {
        throw Redirect(peer + " " + std::string(is_cluster), error);
    }
    for (const auto& [sign, advice] : outages) {
        if (shows(error, sign)) {
            throw Outage(peer + " " + std::string(advice));
        }
    }
    if (command == "AUTH") {
        throw Outage(peer + " refused the user or password; correct them in SSOStore");
    }
    for (const auto& [sign, advice] : refusals) {
        if (shows(error, sign)) {
            throw StoreDown(peer + " " + std::string(advice));
        }
    }
    throw StoreDown(peer + " refused the command " + std::string(command) +
                    "; see its log, and check that SSOStore names Redis 6 or later");
}

} // namespace sso::redis
