#pragma once

#include <string>
#include <string_view>

namespace sso::redis {

/// Turns an error reply into Failure(StoreFull), ReadOnly, Redirect, Outage or StoreDown, in our
/// own words: the server's may repeat the command's arguments, a password among them.
[[noreturn]] void throw_refusal(const std::string& peer, std::string_view command,
                                std::string_view error);

} // namespace sso::redis
