#include "store/redis/options.h"
#include "base/encoding.h"
#include "base/failure.h"
#include "base/text.h"

#include <algorithm>
#include <arpa/inet.h>
#include <limits>
#include <tuple>

namespace sso {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::uint16_t server_port = 6379;
constexpr std::uint16_t sentinel_port = 26379;

/// Removes from `text` what comes before the separator, and the separator, and returns the former.
std::string_view take_until(std::string_view& text, std::string_view separator) {
    const std::string_view before = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(text.size(), before.size() + separator.size()));
    return before;
}

/// Unlike in a form, a plus is a plus.
std::string decoded(std::string_view text) {
    std::string escaped;
    for (const char c : text) {
        escaped += c == '+' ? "%2B" : std::string(1, c);
    }
    return form_decode(escaped);
}

unsigned read_number(std::string_view text, long long least, const std::string& what) {
    const auto number = parse_integer(text);
    if (!number || *number < least || *number > std::numeric_limits<std::uint16_t>::max()) {
        throw BadInput("the " + what + " in the Redis URL must be a number from " +
                       std::to_string(least) + " to 65535");
    }
    return static_cast<unsigned>(*number);
}

RedisAddress read_address(std::string_view text, std::uint16_t usual_port) {
    RedisAddress address{.port = usual_port};
    const bool bracketed = text.starts_with('[') && text.find(']') != npos;
    const std::size_t end = bracketed ? text.find(']') + 1 : std::min(text.find(':'), text.size());
    address.host = bracketed ? text.substr(1, end - 2) : text.substr(0, end);
    text.remove_prefix(end);
    in6_addr unused{};
    const bool valid = bracketed ? inet_pton(AF_INET6, address.host.c_str(), &unused) == 1
                                 : is_word(address.host, "-._");
    if (!valid || !(text.empty() || text.starts_with(':'))) {
        throw BadInput("the host in the Redis URL must be a name, an IPv4 address, or an IPv6 "
                       "address in brackets");
    }
    if (!text.empty()) {
        address.port = static_cast<std::uint16_t>(read_number(text.substr(1), 1, "port"));
    }
    return address;
}

/// Takes all up to the last `@`, so that no part of a password is ever shown as a host or path.
void take_credentials(std::string_view& rest, RedisOptions& options) {
    const std::size_t end = rest.rfind('@');
    if (end == npos) {
        return;
    }
    std::string_view credentials = rest.substr(0, end);
    rest.remove_prefix(end + 1);
    if (credentials.find(':') == npos) {
        throw BadInput("before the @ in the Redis URL, write user:password or :password; write "
                       "any other @ as %40");
    }
    options.user = decoded(take_until(credentials, ":"));
    options.password = Secret(decoded(credentials));
}

void read_socket(std::string_view rest, RedisOptions& options) {
    const std::string path = decoded(take_until(rest, "?"));
    if (!path.starts_with('/') || path.size() > max_socket_path || path.find('\0') != npos) {
        throw BadInput("the socket in the Redis URL must be an absolute path of at most " +
                       std::to_string(max_socket_path) + " bytes");
    }
    options.addresses.push_back({.host = path});
    if (!rest.empty()) {
        if (take_until(rest, "=") != "db") {
            throw BadInput("the only parameter of a redis+unix URL is db");
        }
        options.database = read_number(rest, 0, "database");
    }
}

void read_servers(std::string_view rest, bool sentinels, RedisOptions& options) {
    if (rest.find_first_of("?#") != npos) {
        throw BadInput("the Redis URL takes no query or fragment");
    }
    for (const std::string_view text : split(take_until(rest, "/"), ",")) {
        options.addresses.push_back(read_address(text, sentinels ? sentinel_port : server_port));
    }
    if (options.addresses.empty()) {
        throw BadInput("the Redis URL names no host");
    }
    if (sentinels) {
        options.master_name = decoded(take_until(rest, "/"));
        if (!is_word(options.master_name, "-._:")) {
            throw BadInput("the Redis URL needs the master's name after the sentinels, as in "
                           "redis+sentinel://host/name");
        }
    } else if (options.addresses.size() > 1 && !options.cluster) {
        throw BadInput("only a redis+sentinel or redis+cluster URL can name several hosts");
    }
    if (!rest.empty()) {
        options.database = read_number(rest, 0, "database");
    }
    if (options.cluster && options.database != 0) {
        throw BadInput("a Redis cluster has database 0 only");
    }
}

} // namespace

RedisOptions RedisOptions::from_url(const Secret& url) {
    std::string_view rest = url.reveal();
    if (std::ranges::any_of(rest, [](unsigned char c) { return c <= ' '; })) {
        throw BadInput("the Redis URL holds a space or a control character; percent-encode it");
    }
    const std::string scheme = lower(take_until(rest, "://"));
    const bool sentinels = scheme == "redis+sentinel" || scheme == "rediss+sentinel";
    const bool cluster = scheme == "redis+cluster" || scheme == "rediss+cluster";
    if (!sentinels && !cluster && scheme != "redis" && scheme != "rediss" &&
        scheme != "redis+unix") {
        throw BadInput("a Redis URL starts with redis://, redis+unix://, redis+sentinel:// or "
                       "redis+cluster://, and has rediss in place of redis for TLS");
    }
    RedisOptions options;
    options.cluster = cluster;
    options.tls = scheme.starts_with("rediss");
    take_credentials(rest, options);
    if (scheme == "redis+unix") {
        read_socket(rest, options);
    } else {
        read_servers(rest, sentinels, options);
    }
    return options;
}

std::string to_text(const RedisAddress& address) {
    if (address.port == 0) {
        return address.host;
    }
    const bool ipv6 = address.host.find(':') != std::string::npos;
    return (ipv6 ? "[" + address.host + "]" : address.host) + ":" + std::to_string(address.port);
}

std::string RedisOptions::description() const {
    std::vector<std::string> servers;
    servers.reserve(addresses.size());
    for (const RedisAddress& address : addresses) {
        servers.push_back(to_text(address));
    }
    return (cluster               ? "Redis Cluster at "
            : master_name.empty() ? "Redis at "
                                  : "Redis master " + master_name + " by Sentinel at ") +
           join(servers, ", ") + ", database " + std::to_string(database) + (tls ? ", TLS" : "");
}

bool RedisOptions::is_same_as(const RedisOptions& other) const {
    const auto settings = [](const RedisOptions& each) {
        return std::tie(each.user, each.password.reveal(), each.sentinel_user,
                        each.sentinel_password.reveal(), each.trusted_pem, each.certificate_pem,
                        each.key_pem.reveal(), each.recheck);
    };
    return settings(*this) == settings(other) && description() == other.description();
}

} // namespace sso
