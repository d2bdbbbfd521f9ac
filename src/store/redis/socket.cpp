#include "store/redis/socket.h"

#include "base/handle.h"
#include "store/redis/outage.h"

#include <cerrno>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <system_error>

namespace sso::redis {

Socket::Socket(const RedisAddress& address, std::string peer, Resolver& resolver, Deadline deadline)
    : peer_(std::move(peer)) {
    int error = 0;
    if (address.port == 0) {
        error = connect_unix(address.host, deadline);
    } else {
        const std::vector<std::string> candidates = resolver.resolve(address.host, deadline);
        auto untried = static_cast<int>(candidates.size());
        for (const std::string& candidate : candidates) {
            error = connect_tcp(candidate, address.port, Deadline(deadline.left() / untried--));
            if (error == 0) {
                break;
            }
        }
    }
    if (error != 0) {
        throw Outage("cannot connect to " + peer_ + " (" + std::generic_category().message(error) +
                     "); check that it runs, that httpd may reach it, and the address in SSOStore");
    }
}

int Socket::connect_unix(const std::string& path, Deadline deadline) {
    if (path.size() > max_socket_path) {
        return ENAMETOOLONG;
    }
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, path.size());
    return connect_to(reinterpret_cast<const sockaddr*>(&address), sizeof address, deadline);
}

int Socket::connect_tcp(const std::string& ip_address, std::uint16_t port, Deadline deadline) {
    const addrinfo hints{.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (getaddrinfo(ip_address.c_str(), std::to_string(port).c_str(), &hints, &found) != 0) {
        return EADDRNOTAVAIL;
    }
    const Handle<addrinfo, freeaddrinfo> owner(found);
    const int error = connect_to(found->ai_addr, found->ai_addrlen, deadline);
    if (error == 0) {
        const int on = 1;
        setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    }
    return error;
}

int Socket::connect_to(const sockaddr* address, socklen_t size, Deadline deadline) {
    const int opened = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (opened < 0) {
        return errno;
    }
    socket_ = Descriptor(opened);
    if (connect(opened, address, size) == 0) {
        return 0;
    }
    if (errno != EINPROGRESS && errno != EINTR) {
        return errno;
    }
    if (!became_ready(POLLOUT, deadline)) {
        return ETIMEDOUT;
    }
    int error = 0;
    socklen_t error_size = sizeof error;
    return getsockopt(opened, SOL_SOCKET, SO_ERROR, &error, &error_size) == 0 ? error : errno;
}

bool Socket::became_ready(short event, Deadline deadline) const {
    pollfd waiting{.fd = socket_.get(), .events = event};
    int ready = 0;
    do {
        ready = poll(&waiting, 1, static_cast<int>(deadline.left().count()));
    } while (ready < 0 && errno == EINTR && !deadline.passed());
    return ready > 0;
}

void Socket::wait_or_throw(int error, short event, Deadline deadline) const {
    if (error != EAGAIN && error != EINTR) {
        throw ConnectionLost(peer_ + " closed the connection; check that it runs, and that "
                                     "SSOStore says rediss if and only if the port speaks TLS");
    }
    if (!became_ready(event, deadline)) {
        throw Outage(peer_ + " did not answer in time; check its load and the network, and that "
                             "SSOStore says rediss if and only if the port speaks TLS");
    }
}

void Socket::send(std::string_view bytes, Deadline deadline) {
    while (!bytes.empty()) {
        const ssize_t size = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
        if (size >= 0) {
            bytes.remove_prefix(size);
        } else {
            wait_or_throw(errno, POLLOUT, deadline);
        }
    }
}

std::string Socket::receive(Deadline deadline) {
    std::string block(std::size_t{16} * 1024, '\0');
    for (int error = EAGAIN;;) {
        wait_or_throw(error, POLLIN, deadline);
        const ssize_t size = recv(socket_.get(), block.data(), block.size(), 0);
        if (size > 0) {
            block.resize(size);
            return block;
        }
        error = size == 0 ? ECONNRESET : errno;
    }
}

} // namespace sso::redis
