#pragma once

#include "config/path_policy.h"
#include "flow/login_request.h"
#include "identity/level.h"
#include "site/request.h"

namespace sso {

struct WantedLevel {
    Level level;
    bool step_up; ///< the user is signed in, at a lower one
};

/// Answers a request that needs a login first. Throws Failure where a redirect would not help.
Reply ask_for_login(Realm& realm, Request& request, const PathPolicy& policy,
                    const std::optional<WantedLevel>& wanted);

enum class Attempt : std::uint8_t { First, Restarted };
Reply send_to_broker(Realm& realm, Request& request, const LoginRequest& login_request,
                     Attempt attempt);
/// Where a user goes once signed in.
std::string url_after(const Realm& realm, const LoginRequest& login_request);
Reply return_to_target(const Realm& realm, const LoginRequest& login_request);

/// Throws Failure(TooManyAttempts) when this client has made the module call the broker too often
/// without signing in.
void spend_broker_call(const Site& site, const Request& request);

/// The `return_to` parameter. Throws BadInput unless it is a path.
std::optional<LocalPath> return_path_in(const Form& query);
/// The realm that a `broker` parameter names, or else the first. Throws BadInput.
Realm& realm_in(const Site& site, const Form& query);

Reply answer_login(Site& site, Request& request, const PathPolicy& policy);

} // namespace sso
