#pragma once

#include "flow/login_request.h"
#include "site/request.h"

namespace sso {

/// Under SSOOnFailure, a step-up that falls short is a failed login, and this throws its Failure.
/// Otherwise it signs in, and the path refuses.
void require_step_up_reached(const Realm& realm, const LoginRequest& login_request,
                             const Identity& identity);

/// Logs and counts a login that failed or was cancelled, and answers as SSOOnFailure says.
/// `is_own` is false for a login that another browser or site may have begun, which ends no
/// session.
Reply fail_login(Realm& realm, Request& request, const LoginRequest& login_request,
                 const Failure& failure, bool is_own);

} // namespace sso
