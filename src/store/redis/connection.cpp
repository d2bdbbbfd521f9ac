#include "store/redis/connection.h"

#include "store/redis/outage.h"
#include "store/redis/refusal.h"

#include <hiredis/hiredis.h>
#include <new>

namespace sso::redis {
namespace {

constexpr Duration first_look_up_limit = 2500ms;

void send_command(Stream& stream, const Command& command, Deadline deadline) {
    std::vector<const char*> arguments;
    std::vector<std::size_t> sizes;
    for (const std::string_view argument : command) {
        arguments.push_back(argument.empty() ? "" : argument.data());
        sizes.push_back(argument.size());
    }
    char* bytes = nullptr;
    const auto size = redisFormatCommandArgv(&bytes, static_cast<int>(command.size()),
                                             arguments.data(), sizes.data());
    if (size < 0) {
        throw std::bad_alloc();
    }
    const Handle<char, redisFreeCommand> owner(bytes);
    stream.send({bytes, static_cast<std::size_t>(size)}, deadline);
}

/// A connection that cannot be set up serves no command at all.
void set_up(Connection& connection, const Command& command, Deadline deadline) {
    try {
        connection.call(command, deadline);
    } catch (const Failure& failure) {
        throw Outage(failure.what());
    }
}

void sign_in(Connection& connection, const std::string& user, const Secret& password,
             Deadline deadline) {
    if (!user.empty()) {
        set_up(connection, {"AUTH", user, password.reveal()}, deadline);
    } else if (!password.empty()) {
        set_up(connection, {"AUTH", password.reveal()}, deadline);
    }
}

} // namespace

Reply Connection::call(const Command& command, Deadline deadline) {
    in_step_ = false;
    send_command(*stream_, command, deadline);
    Reply reply = read_reply(*stream_, peer_, deadline);
    in_step_ = true;
    if (reply.kind == Reply::Kind::Error) {
        throw_refusal(peer_, command.front(), reply.content);
    }
    return reply;
}

void Connection::require_master(Deadline deadline) {
    const std::string found = role(deadline);
    if (found == "sentinel") {
        throw ConnectionLost(peer_ + " is not a master but a sentinel; SSOStore says +sentinel if "
                                     "and only if it names sentinels");
    }
    if (found != "master") {
        throw ConnectionLost(peer_ + " is not a master but a read-only replica; unless a failover "
                                     "is under way, point SSOStore at the master or the sentinels");
    }
}

// Where ROLE is withheld, a write that changes nothing tells as well.
std::string Connection::role(Deadline deadline) {
    while (true) {
        try {
            if (tells_role_) {
                return call({"ROLE"}, deadline)[0].text();
            }
            call({"DEL", unused_key}, deadline);
            return "master";
        } catch (const ReadOnly&) {
            return "replica";
        } catch (const Outage&) {
            throw;
        } catch (const Failure&) {
            if (!in_step_) {
                throw;
            }
            if (!std::exchange(tells_role_, false)) {
                return "master"; // a replica would have said READONLY
            }
        }
    }
}

void Dialer::resolve_once(const RedisAddress& address) {
    if (address.port != 0 && !resolver_.knows(address.host)) {
        resolver_.resolve(address.host, Deadline(first_look_up_limit));
    }
}

Connection Dialer::open(const RedisAddress& address, const std::string& kind, Deadline deadline) {
    const std::string peer = kind + " at " + to_text(address);
    std::unique_ptr<Stream> stream = std::make_unique<Socket>(address, peer, resolver_, deadline);
    if (options_.tls) {
        stream = tls_.secure(std::move(stream), address.host, peer, deadline);
    }
    return {std::move(stream), peer};
}

Connection Dialer::to_server(const RedisAddress& address, Deadline deadline) {
    Connection connection = open(address, "Redis", deadline);
    sign_in(connection, options_.user, options_.password, deadline);
    if (options_.database != 0) {
        set_up(connection, {"SELECT", std::to_string(options_.database)}, deadline);
    }
    return connection;
}

Connection Dialer::to_sentinel(const RedisAddress& address, Deadline deadline) {
    Connection connection = open(address, "the sentinel", deadline);
    sign_in(connection, options_.sentinel_user, options_.sentinel_password, deadline);
    return connection;
}

} // namespace sso::redis
