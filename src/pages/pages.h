#pragma once

// The pages that visitors see.

#include "site/request.h"
#include "site/site.h"

namespace sso {

struct FailureOptions {
    std::string retry_url;      ///< empty for the URL that was asked for
    bool clean_address = false; ///< the address bar may hold a token
};

/// Logs one line, counts the failure, and returns its page. The reference id is on both. There is
/// no site on a host whose set-up failed.
Reply report_failure(const Site* site, Request& request, const Failure& failure,
                     const FailureOptions& options);

/// Goes on to `url` with the address bar's #fragment appended as text.
Reply fragment_page(const Request& request, const std::string& url);

/// Marks a callback that came through relay_page().
inline constexpr std::string_view relayed_field = "sso_relayed";
/// Posts a broker's answer to the callback: these fields, or else those in the #fragment.
Reply relay_page(const Request& request, const std::string& callback_url, const Form& posted);

Reply resend_page(const Request& request, const std::string& url, const Form& fields);
Reply confirm_logout_page(const Request& request, const std::string& logout_url,
                          const std::string& home_url);
Reply signed_out_page(const Request& request, const std::string& login_url);
/// For a provider's hidden frame.
Reply blank_page();

} // namespace sso
