#pragma once

#include <string>
#include <string_view>

namespace sso {

/// Throws BadInput if a literal secret only says where the secret is: a path, a mistyped scheme or
/// a variable that nothing expanded. As a key, such a text is one that anybody can guess.
void refuse_reference(std::string_view literal, const std::string& server_root);

} // namespace sso
