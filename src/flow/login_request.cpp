#include "flow/login_request.h"

#include "base/bytes.h"
#include "site/stash.h"

namespace sso {
namespace {

constexpr unsigned format_version = 1;

std::string encode(const LoginRequest& login_request, std::string_view stash_id) {
    return ByteWriter()
        .number(format_version)
        .text(stash_id)
        .text(login_request.target.text())
        .text(login_request.parameters.encode())
        .number(login_request.step_up)
        .duration(login_request.max_age.value_or(0s))
        .text(login_request.saved_form)
        .bytes();
}

} // namespace

std::string pack_login_request(Realm& realm, const LoginRequest& login_request) {
    std::string whole = encode(login_request, "");
    if (whole.size() <= max_packed_login_request) {
        return whole;
    }
    return encode({.step_up = login_request.step_up,
                   .max_age = login_request.max_age,
                   .saved_form = login_request.saved_form},
                  stash(realm, Area::Stash, whole));
}

LoginRequest unpack_login_request(Realm& realm, std::string_view packed) {
    ByteReader reader(packed);
    if (reader.number() != format_version) {
        throw BadInput("the login was started by a newer release");
    }
    if (const auto stash_id = reader.text(); !stash_id.empty()) {
        if (const auto whole = stashed(realm, Area::Stash, stash_id)) {
            return unpack_login_request(realm, *whole);
        }
    }
    LoginRequest login_request;
    login_request.target = LocalPath::parse(reader.text()).value_or(LocalPath());
    login_request.parameters = Form::parse(reader.text());
    login_request.step_up = static_cast<unsigned>(reader.number());
    if (const Duration max_age = reader.duration(); max_age != 0s) {
        login_request.max_age = max_age;
    }
    login_request.saved_form = reader.text();
    return login_request;
}

} // namespace sso
