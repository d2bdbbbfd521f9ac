#include "pages/pages.h"

#include "base/encoding.h"
#include "base/text.h"
#include "pages/wording.h"

#include <algorithm>

namespace sso {
namespace {

// A fragment that would make the request line too long for httpd is dropped.
constexpr std::string_view fragment_script = R"(
const fragment = encodeURIComponent(location.hash.slice(1));
location.replace(document.querySelector("a").href + (fragment.length > 6000 ? "" : fragment));
)";

constexpr std::string_view relay_script = R"(
const form = document.querySelector("form");
if (form.length === 1) {
  for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
    form.append(Object.assign(document.createElement("input"), {type: "hidden", name, value}));
  }
}
history.replaceState(null, "", location.pathname);
HTMLFormElement.prototype.submit.call(form);
)";

constexpr std::string_view clean_address_script =
    R"(history.replaceState(null, "", location.pathname);)";

/// Builds a page in the visitor's language.
class Builder {
public:
    Builder(const Request& request, const Phrase& title) : request_(request) {
        page.language = preferred_language(request.header("Accept-Language"));
        page.title = title.in(page.language);
    }

    Html& say(const Phrase& words) { return page.body.text(words.in(page.language)); }

    void paragraph(const Phrase& words) {
        page.body.markup("<p>");
        say(words).markup("</p>\n");
    }

    void link_button(const Phrase& label, const std::string& url) {
        page.body.markup("<p><a class=\"button\" href=\"").text(url).markup("\">");
        say(label).markup("</a></p>\n");
    }

    void open_form(const std::string& url, const Form& form) {
        const Pairs& fields = form.fields();
        // An old application's form may be in any charset; windows-1252 gives back every byte.
        const bool utf8 = std::all_of(fields.begin(), fields.end(), [](const auto& field) {
            return is_utf8(field.first) && is_utf8(field.second) &&
                   !has_c1_control(field.first + field.second);
        });
        const auto write = utf8 ? &Html::text : &Html::bytes;
        page.has_form = true;
        page.body.markup("<form method=\"post\" action=\"")
            .text(url)
            .markup("\" accept-charset=\"");
        page.body.text(utf8 ? "utf-8" : "windows-1252").markup("\">\n");
        for (const auto& [name, value] : fields) {
            // A browser would overwrite the value of a hidden input of this name.
            (equal_ignoring_case(name, "_charset_")
                 ? page.body.markup("<input hidden type=\"text\"")
                 : page.body.markup("<input type=\"hidden\""))
                .markup(" name=\"");
            (page.body.*write)(name).markup("\" value=\"");
            (page.body.*write)(value).markup("\">\n");
        }
    }

    Html& submit_button(const Phrase& label) {
        page.body.markup("<button type=\"submit\">");
        return say(label).markup("</button>");
    }

    Reply reply() const { return render_page(request_, page); }

    Page page;

private:
    /// HTML reads a reference to one of these as another character.
    static bool has_c1_control(std::string_view text) {
        while (const auto point = text.empty() ? std::nullopt : take_code_point(text)) {
            if (*point >= 0x80 && *point <= 0x9F) {
                return true;
            }
        }
        return false;
    }

    const Request& request_;
};

Severity severity_of(Cause cause) {
    // A tab that was left open causes SignInRequired with each poll.
    return cause == Cause::SignInRequired  ? Severity::Info
           : describe(cause).status >= 500 ? Severity::Error
                                           : Severity::Warning;
}

void count_failure(const Site& site, Cause cause, const std::string& reference) {
    Metrics& metrics = site.services.shared.metrics;
    LastFailure& last = metrics.last_failures.at(static_cast<std::size_t>(cause));
    std::array<char, reference_size> letters{};
    reference.copy(letters.data(), letters.size());
    metrics.failures.count(cause);
    last.time = site.services.clock.now();
    last.reference = letters;
}

void offer_way_out(Builder& builder, const Site& site, const Request& request, WayOut way_out,
                   const std::string& retry_url) {
    // A link would turn a POST into a GET.
    const bool can_repeat = is_get_or_head(request);
    if (way_out == WayOut::TryAgain && (can_repeat || !retry_url.empty())) {
        builder.link_button(phrase::try_again,
                            retry_url.empty() ? site.url_of(request.target()) : retry_url);
    } else if (way_out == WayOut::SignIn) {
        builder.page.body.markup("<p><a class=\"button\" target=\"_blank\" href=\"")
            .text(site.url_of(Route::Login))
            .markup("\">");
        builder.say(phrase::sign_in_elsewhere).markup("</a></p>\n");
    } else {
        builder.link_button(phrase::home, site.url_of(LocalPath()));
    }
    if (way_out == WayOut::SignOut) {
        builder.page.body.markup("<p><a href=\"").text(site.url_of(Route::Logout)).markup("\">");
        builder.say(phrase::sign_out).markup("</a></p>\n");
    }
}

} // namespace

Reply report_failure(const Site* site, Request& request, const Failure& failure,
                     const FailureOptions& options) {
    const CauseInfo& info = describe(failure.cause());
    Random& random = site != nullptr ? site->services.random : system_random();
    const std::string reference = hex(random.bytes(reference_size / 2));
    request.write(severity_of(failure.cause()), info.log_id,
                  std::string(info.name) + " (reference " + reference + "): " + failure.what());

    const Explanation explanation = explanation_of(failure.cause());
    Builder builder(request, explanation.title);
    builder.page.status = info.status;
    builder.page.script = options.clean_address ? clean_address_script : "";
    builder.paragraph(explanation.text);
    if (site != nullptr) {
        count_failure(*site, failure.cause(), reference);
        offer_way_out(builder, *site, request, explanation.way_out, options.retry_url);
    }
    builder.page.body.markup("<p class=\"note\">");
    builder.say(phrase::reference).markup("<code>").text(reference).markup("</code>.</p>\n");

    Reply reply = builder.reply();
    reply.cause = failure.cause();
    reply.reference = reference;
    if (info.status == 401) {
        reply.headers.emplace_back("WWW-Authenticate", "SSO");
    } else if (info.status == 429 || info.status == 503) {
        reply.headers.emplace_back("Retry-After", "5");
    }
    return reply;
}

Reply fragment_page(const Request& request, const std::string& url) {
    Builder builder(request, phrase::signing_in);
    builder.page.script = fragment_script;
    builder.page.head.markup("<noscript><meta http-equiv=\"refresh\" content=\"0;url=")
        .text(url)
        .markup("\"></noscript>\n");
    builder.paragraph(phrase::one_moment);
    builder.link_button(phrase::go_on, url);
    return builder.reply();
}

Reply relay_page(const Request& request, const std::string& callback_url, const Form& posted) {
    Form fields = posted;
    fields.set(relayed_field, "1");
    Builder builder(request, phrase::signing_in);
    builder.page.script = relay_script;
    builder.open_form(callback_url, fields);
    builder.page.body.markup("<noscript>");
    if (posted.fields().empty()) {
        builder.paragraph(phrase::needs_script);
    } else {
        builder.paragraph(phrase::one_step_left);
        builder.submit_button(phrase::go_on);
    }
    builder.page.body.markup("</noscript></form>\n");
    return builder.reply();
}

Reply resend_page(const Request& request, const std::string& url, const Form& fields) {
    Builder builder(request, phrase::resend);
    builder.paragraph(phrase::form_was_kept);
    builder.open_form(url, fields);
    builder.submit_button(phrase::send).markup("</form>\n");
    return builder.reply();
}

Reply confirm_logout_page(const Request& request, const std::string& logout_url,
                          const std::string& home_url) {
    Builder builder(request, phrase::confirm_logout);
    builder.paragraph(phrase::sent_by_other_site);
    builder.open_form(logout_url, {});
    builder.submit_button(phrase::sign_out).markup("<a href=\"").text(home_url).markup("\">");
    builder.say(phrase::stay).markup("</a></form>\n");
    return builder.reply();
}

Reply signed_out_page(const Request& request, const std::string& login_url) {
    Builder builder(request, phrase::signed_out);
    builder.paragraph(phrase::close_browser);
    builder.link_button(phrase::sign_in, login_url);
    return builder.reply();
}

Reply blank_page() {
    Reply reply{.content_type = "text/html; charset=utf-8",
                .body = "<!DOCTYPE html>\n<html lang=\"en\"><title>Signed out</title></html>\n"};
    reply.headers.emplace_back("Content-Security-Policy", "default-src 'none'");
    return reply;
}

} // namespace sso
