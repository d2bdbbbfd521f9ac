#include "config/store_options.h"

namespace sso {
namespace {

constexpr std::size_t min_key_size = 32;

void read_tls_options(Arguments& arguments, RedisOptions& redis) {
    const auto authorities = arguments.option("ca");
    const auto certificate = arguments.option("cert");
    const auto key = arguments.option("key");
    if (!redis.tls && (authorities || certificate || key)) {
        throw BadInput("ca=, cert= and key= need TLS: a URL with rediss, such as rediss://host");
    }
    if (certificate.has_value() != key.has_value()) {
        throw BadInput("cert= and key= go together");
    }
    if (authorities) {
        std::string pem = arguments.sources.file(*authorities);
        require_certificate(pem);
        redis.trusted_pem = std::move(pem);
    }
    if (certificate && key) {
        redis.certificate_pem = arguments.sources.file(*certificate);
        redis.key_pem = arguments.sources.key(*key);
        require_certificate(redis.certificate_pem);
        if (!is_certificate_of(redis.certificate_pem, PrivateKey::from_pem(redis.key_pem))) {
            throw BadInput("the first certificate in cert= is not for the key in key=");
        }
    }
}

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
    redis.sentinel_user = arguments.option("sentinel-user").value_or("");
    if (!redis.sentinel_user.empty() && redis.master_name.empty()) {
        throw BadInput("sentinel-user= needs a redis+sentinel:// or rediss+sentinel:// URL");
    }
    read_tls_options(arguments, redis);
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
