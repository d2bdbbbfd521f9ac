#pragma once

// No exception may reach httpd's C code, and none may let a request through.

#include "httpd/httpd.h"

#include <exception>

namespace sso::httpd {

/// Answers the request with the page for the exception that is being handled.
int answer_exception(request_rec* r) noexcept;

/// For hooks and handlers: `action` returns their status.
template <typename Action>
int barrier(request_rec* r, Action action) noexcept {
    try {
        return action();
    } catch (...) {
        return answer_exception(r);
    }
}

/// The same for an exception that had to wait for a place where a request can fail.
inline int answer_exception(request_rec* r, const std::exception_ptr& kept) noexcept {
    return barrier(r, [&]() -> int { std::rethrow_exception(kept); });
}

/// For callbacks that report an error as text: returns that, or null.
template <typename Action>
const char* config_barrier(apr_pool_t* pool, Action action) noexcept {
    try {
        action();
        return nullptr;
    } catch (const std::exception& error) {
        return apr_pstrdup(pool, error.what());
    } catch (...) {
        return "mod_auth_sso failed for an unknown reason";
    }
}

} // namespace sso::httpd
