#include "store/redis/connection.h"

#include "store/redis/outage.h"
#include "store/redis/refusal.h"

#include <hiredis/hiredis.h>
#include <new>

namespace sso::redis {
namespace {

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
    if (call({"ROLE"}, deadline)[0].text() != "master") {
        throw ConnectionLost(peer_ + " is not a master; unless a failover is under way, check the "
                                     "sentinels in SSOStore");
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
    if (!options_.user.empty()) {
        set_up(connection, {"AUTH", options_.user, options_.password.reveal()}, deadline);
    } else if (!options_.password.empty()) {
        set_up(connection, {"AUTH", options_.password.reveal()}, deadline);
    }
    if (options_.database != 0) {
        set_up(connection, {"SELECT", std::to_string(options_.database)}, deadline);
    }
    return connection;
}

Connection Dialer::to_sentinel(const RedisAddress& address, Deadline deadline) {
    Connection connection = open(address, "the sentinel", deadline);
    if (!options_.sentinel_password.empty()) {
        set_up(connection, {"AUTH", options_.sentinel_password.reveal()}, deadline);
    }
    return connection;
}

} // namespace sso::redis
