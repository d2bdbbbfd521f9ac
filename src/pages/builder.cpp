#include "pages/builder.h"

#include "base/text.h"

#include <algorithm>

namespace sso {
namespace {

/// HTML reads a reference to one of these as another character.
bool has_c1_control(std::string_view text) {
    while (const auto point = text.empty() ? std::nullopt : take_code_point(text)) {
        if (*point >= 0x80 && *point <= 0x9F) {
            return true;
        }
    }
    return false;
}

bool is_plain_utf8(const FormEntry& entry) {
    const auto plain = [](std::string_view text) { return is_utf8(text) && !has_c1_control(text); };
    return plain(entry.name) && plain(entry.value);
}

/// Over plain http a browser does not say whether it asks for a frame.
bool hides_frames(const Site& site) {
    const Url& url = site.config.brokers.front().redirect_uri;
    return !url.secure && !url.is_loopback();
}

} // namespace

Builder::Builder(const Site* site, const Request& request, const Phrase& title)
    : request_(request) {
    page.language = preferred_language(request.header("Accept-Language"));
    page.title = title.in(page.language);
    if (is_for_frame(request)) {
        page.framing = Framing::AnySite;
    } else if (site != nullptr && hides_frames(*site)) {
        page.framing = Framing::ThisSite;
    }
    if (site != nullptr) {
        page.script_url = site->url_of(Route::Login) + "?script=";
    }
}

void Builder::paragraph(const Phrase& words) {
    page.body.markup("<p>");
    say(words).markup("</p>\n");
}

Html& Builder::open_link_button(const std::string& url, std::string_view target) {
    page.body.markup("<p><a class=\"button\"");
    if (!target.empty()) {
        page.body.markup(" target=\"").text(target).markup("\"");
    }
    return page.body.markup(" href=\"").text(url).markup("\">");
}

void Builder::link_button(const Phrase& label, const std::string& url, std::string_view target) {
    open_link_button(url, target);
    say(label).markup("</a></p>\n");
}

void Builder::link(const Phrase& label, const std::string& url) {
    page.body.markup("<p><a href=\"").text(url).markup("\">");
    say(label).markup("</a></p>\n");
}

void Builder::open_form(const std::string& url, const FormData& form) {
    // An old application's form may be in any charset; windows-1252 gives back every byte.
    const bool utf8 = std::all_of(form.entries.begin(), form.entries.end(), is_plain_utf8);
    const auto write = utf8 ? &Html::text : &Html::bytes;
    Html& html = page.body;
    page.has_form = true;
    html.markup("<form method=\"post\" action=\"").text(url).markup("\" accept-charset=\"");
    html.text(utf8 ? "utf-8" : "windows-1252");
    form.multipart ? html.markup("\" enctype=\"multipart/form-data\">\n") : html.markup("\">\n");
    for (const auto& [name, value, is_file] : form.entries) {
        if (is_file && !value.empty()) {
            html.markup("<label>");
            say(phrase::choose_again).markup("<strong>").text(value);
            html.markup("</strong><input type=\"file\" name=\"");
            (html.*write)(name).markup("\"></label>\n");
        } else if (is_file) {
            html.markup("<input hidden type=\"file\" name=\"");
            (html.*write)(name).markup("\">\n");
        } else {
            // A browser would overwrite the value of a hidden input of this name.
            (equal_ignoring_case(name, "_charset_") ? html.markup("<input hidden type=\"text\"")
                                                    : html.markup("<input type=\"hidden\""))
                .markup(" name=\"");
            (html.*write)(name).markup("\" value=\"");
            (html.*write)(value).markup("\">\n");
        }
    }
}

Html& Builder::submit_button(const Phrase& label) {
    page.body.markup("<button type=\"submit\">");
    return say(label).markup("</button>");
}

void Builder::refresh_to(const std::string& url) {
    page.head.markup("<noscript><meta http-equiv=\"refresh\" content=\"0;url=").text(url);
    page.head.markup("\"></noscript>\n<meta http-equiv=\"refresh\" content=\"1;url=").text(url);
    page.head.markup("\">\n");
}

void Builder::keep_out_of_other_sites() {
    page.framing = std::min(page.framing, Framing::ThisSite);
}

} // namespace sso
