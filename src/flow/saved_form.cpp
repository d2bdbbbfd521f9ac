#include "flow/saved_form.h"

#include "base/bytes.h"
#include "flow/login_state.h"
#include "pages/pages.h"
#include "site/stash.h"

namespace sso {
namespace {

constexpr unsigned form_version = 1;

Failure not_kept(const std::string& reason) {
    return {Cause::FormNotSent, "a POST without a usable session was not kept, because " + reason +
                                    "; if that is frequent, raise SSOIdleTimeout"};
}

/// Whether a page can make a browser send exactly these fields again.
bool fits_in_a_page(const Form& form) {
    return std::none_of(form.fields().begin(), form.fields().end(), [](const auto& field) {
        return field.first.empty() || (field.first + field.second).find('\0') != std::string::npos;
    });
}

} // namespace

std::string save_form(Realm& realm, Request& request) {
    if (sender_of(request, realm.site.config.origin()) != Sender::OwnPage) {
        throw not_kept("it did not come from a page of this site");
    }
    const std::string_view cookie = cookie_value(request, realm.session_cookie);
    if (!realm.sessions.was_issued(cookie)) {
        throw not_kept("nothing shows who sent it");
    }
    const auto body = is_form_post(request) ? request.read_body(max_saved_form) : std::nullopt;
    if (!body || !fits_in_a_page(Form::parse(*body))) {
        throw not_kept("it is not a URL-encoded form of 64 KiB at most");
    }
    ByteWriter writer;
    writer.number(form_version).text(cookie).text(request.target().text()).text(*body);
    return stash(realm, Area::Forms, writer.bytes());
}

Reply offer_saved_form(Realm& realm, Request& request, const Session& session,
                       std::string_view id) {
    const auto saved = stashed(realm, Area::Forms, id);
    if (!saved) {
        throw Failure(Cause::FormNotSent, "a saved form expired before its user came back for it");
    }
    ByteReader reader(*saved);
    if (reader.number() != form_version) {
        throw Failure(Cause::FormNotSent, "a form was saved by a newer release");
    }
    if (!realm.sessions.was_issued_to(reader.text(), session.record.identity.user)) {
        throw Failure(Cause::FormOfOtherUser, "a saved form is not offered, because another user "
                                              "signed in; nothing needs to change");
    }
    const LocalPath target = LocalPath::parse(reader.text()).value();
    return resend_page(request, realm.site.url_of(target), Form::parse(reader.text()));
}

} // namespace sso
