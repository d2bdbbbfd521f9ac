#include "pages/pages.h"

#include "base/text.h"
#include "pages/builder.h"

#include <algorithm>

namespace sso {
namespace {

/// A broker's name, spelled as its scheme prescribes; or for the unnamed one, its host.
std::string title_of(const BrokerConfig& broker) {
    for (const char* scheme : {"DigiD", "eHerkenning", "eIDAS", "iDIN"}) {
        if (equal_ignoring_case(broker.name, scheme)) {
            return scheme;
        }
    }
    return broker.name.empty() ? Url::parse(broker.provider()).host : broker.name;
}

} // namespace

Reply fragment_page(const Site& site, const Request& request, const std::string& url) {
    Builder builder(&site, request, phrase::signing_in);
    builder.page.script = Script::AddFragment;
    builder.refresh_to(url);
    builder.paragraph(phrase::one_moment);
    builder.link_button(phrase::go_on, url);
    return builder.reply();
}

Reply leave_site(const Site& site, const Request& request, Leaving why, Reply redirect) {
    // A form that is sent with GET looks like any link.
    const bool may_be_held_back =
        is_for_frame(request) ||
        (is_browser_navigation(request) &&
         (sender_of(request, site.config.origin()) == Sender::OwnPage || !is_get_or_head(request)));
    const std::string url(redirect.header("Location"));
    if (!may_be_held_back || url.empty() || url.starts_with(site.url_of(LocalPath()))) {
        return redirect;
    }
    Builder builder(&site, request,
                    why == Leaving::ToSignIn ? phrase::signing_in : phrase::signing_out);
    builder.page.script = Script::GoOn;
    if (!is_for_frame(request)) {
        builder.refresh_to(url);
    }
    builder.paragraph(phrase::one_step_left);
    builder.link_button(phrase::go_on, url, "_top");
    Reply reply = builder.reply();
    for (auto& [name, value] : redirect.headers) {
        if (name == "Set-Cookie") {
            reply.set_cookie(std::move(value));
        }
    }
    return reply;
}

Reply frame_page(const Site& site, const Request& request, const FrameLinks& links) {
    const Explanation explanation = explanation_of(Cause::SignInRequired);
    Builder builder(&site, request, explanation.title);
    Html& html = builder.page.body;
    builder.page.script = Script::Frame;
    builder.paragraph(explanation.text);
    builder.link_button(phrase::sign_in, links.sign_in, "_top");
    html.markup("<p class=\"note\" hidden>");
    builder.say(phrase::reload_afterwards).markup("</p>\n");
    if (!links.silent.empty()) {
        builder.page.has_frame = true;
        html.markup("<div data-silent=\"").text(links.silent);
        html.markup("\" data-landing=\"").text(links.landing);
        html.markup("\" data-next=\"").text(links.next).markup("\"></div>\n");
    }
    return builder.reply();
}

Reply choice_page(const Site& site, const Request& request, const std::vector<Choice>& choices) {
    Builder builder(&site, request, phrase::choose_broker);
    for (const Choice& choice : choices) {
        builder.open_link_button(choice.url);
        builder.say(phrase::sign_in_with).text(title_of(*choice.broker)).markup("</a></p>\n");
    }
    return builder.reply();
}

Reply relay_page(const Site& site, const Request& request, const std::string& callback_url,
                 const Form& posted) {
    Form fields = posted;
    fields.set(relayed_field, "1");
    Builder builder(&site, request, phrase::signing_in);
    builder.page.script = Script::Relay;
    builder.open_form(callback_url, FormData::parse_urlencoded(fields.encode()));
    if (posted.fields().empty()) { // only a script can read the #fragment
        builder.paragraph(phrase::needs_script);
        builder.link_button(phrase::home, site.url_of(LocalPath()));
    } else {
        builder.paragraph(phrase::one_step_left);
        builder.submit_button(phrase::go_on);
    }
    builder.page.body.markup("</form>\n");
    return builder.reply();
}

Reply resend_page(const Site& site, const Request& request, const std::string& url,
                  const FormData& form) {
    Builder builder(&site, request, phrase::resend);
    builder.paragraph(phrase::form_was_kept);
    if (std::any_of(form.entries.begin(), form.entries.end(),
                    [](const FormEntry& entry) { return entry.is_file && !entry.value.empty(); })) {
        builder.paragraph(phrase::files_not_kept);
    }
    builder.open_form(url, form);
    builder.submit_button(phrase::send).markup("</form>\n");
    return builder.reply();
}

Reply confirm_logout_page(const Site& site, const Request& request, const std::string& logout_url) {
    Builder builder(&site, request, phrase::confirm_logout);
    builder.keep_out_of_other_sites();
    builder.paragraph(phrase::sent_by_other_site);
    builder.open_form(logout_url, {});
    builder.submit_button(phrase::sign_out).markup("<a href=\"");
    builder.page.body.text(site.url_of(LocalPath())).markup("\">");
    builder.say(phrase::stay).markup("</a></form>\n");
    return builder.reply();
}

Reply signed_out_page(const Site& site, const Request& request, const std::string& login_url) {
    Builder builder(&site, request, phrase::signed_out);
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

Reply script_file() {
    return {.headers = {{"Cache-Control", "private, max-age=86400"},
                        {"X-Content-Type-Options", "nosniff"}},
            .content_type = "text/javascript",
            .body = std::string(script_source())};
}

} // namespace sso
