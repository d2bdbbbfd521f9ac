#include "base/encoding.h"
#include "base/failure.h"
#include "store/redis/redis_store.h"
#include "target.h"

using namespace sso;

namespace {

/// All that the log would show of a URL.
std::string shown(const std::string& url) {
    try {
        return RedisOptions::from_url(Secret(url)).description();
    } catch (const BadInput& error) {
        return error.what();
    }
}

} // namespace

FUZZ(input) {
    const std::string text(input);
    if (const auto options =
            unless_refused<BadInput>([&] { return RedisOptions::from_url(Secret(text)); })) {
        HOLDS(options->addresses.size() == 1 ||
              (!options->addresses.empty() && (options->cluster || !options->master_name.empty())));
        HOLDS(options->database <= 65535);
        for (const RedisAddress& address : options->addresses) {
            HOLDS(!address.host.empty() && (address.port == 0) == address.host.starts_with('/'));
        }
    }
    const Secret url("redis://:" + percent_encode(text) + "@host");
    HOLDS(RedisOptions::from_url(url).password.reveal() == text);
    // What is shown does not depend on the password, whatever comes after it.
    HOLDS(shown("redis://:one" + text + "@host") == shown("redis://:two" + text + "@host"));
    HOLDS(shown("redis://:one@" + text) == shown("redis://:two@" + text));
}
