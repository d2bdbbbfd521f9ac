#include "config/store_options.h"

namespace sso {
namespace {

constexpr std::size_t min_key_size = 32;

RedisOptions redis_options(const std::string& source, Arguments& arguments) {
    Sources& sources = arguments.sources;
    RedisOptions redis = RedisOptions::from_url(sources.one_line_secret(source));
    redis.user = arguments.option("user").value_or(redis.user);
    if (const auto password = arguments.option("password")) {
        redis.password = sources.one_line_secret(*password);
    }
    if (const auto password = arguments.option("sentinel-password")) {
        redis.sentinel_password = sources.one_line_secret(*password);
    }
    if (const auto path = arguments.option("ca")) {
        if (!redis.tls) {
            throw BadInput("ca= needs a rediss:// or rediss+sentinel:// URL");
        }
        redis.trusted_pem = sources.file(*path);
        require_certificate(redis.trusted_pem);
    }
    if (const auto interval = arguments.option("recheck")) {
        redis.recheck = parse_duration(*interval, 0s, 60s);
    }
    return redis;
}

} // namespace

void set_store(SiteConfig& site, Arguments& arguments) {
    if (const std::string kind = arguments.word(); !equal_ignoring_case(kind, "embedded")) {
        site.redis = redis_options(kind, arguments);
    } else if (const auto size = arguments.option("size")) {
        site.store_size = parse_size(*size, mebibyte / 16, mebibyte * 1024 * 256);
    }
}

void set_session_keys(SiteConfig& site, Arguments& arguments) {
    for (const auto& source : arguments.rest()) {
        site.session_keys.push_back(arguments.sources.one_line_secret(source));
        if (site.session_keys.back().reveal().size() < min_key_size) {
            throw BadInput("a key needs 32 characters or more; 'openssl rand -hex 32' makes one");
        }
    }
}

} // namespace sso
