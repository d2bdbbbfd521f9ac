#include "base/charset.h"

#include "base/handle.h"
#include "base/text.h"

#include <cstdint>
#include <iconv.h>

namespace sso {
namespace {

/// iconv's name for the charset. It knows hundreds more, which no broker has a use for.
std::string iconv_name(std::string_view charset, std::string_view bytes) {
    if (charset == "utf-16") { // without a mark, the order shows in the first ASCII character
        return bytes.starts_with('\0') ? "utf-16be" : "utf-16le";
    }
    for (const auto* family :
         {"iso-8859-", "iso8859-", "latin", "windows-125", "cp125", "utf-16"}) {
        if (charset.starts_with(family) && is_word(charset, "-")) {
            return std::string(charset);
        }
    }
    return "";
}

} // namespace

std::string charset_of(std::string_view content_type) {
    for (const auto parameter : split(content_type, ";")) {
        if (const auto words = split(parameter, "=\"");
            words.size() == 2 && equal_ignoring_case(words[0], "charset")) {
            return lower(words[1]);
        }
    }
    return "";
}

std::optional<std::string> to_utf8(std::string_view bytes, std::string_view charset) {
    const std::string name = iconv_name(charset, bytes);
    if (name.empty()) {
        return std::nullopt;
    }
    iconv_t opened = iconv_open("UTF-8", name.c_str());
    if (reinterpret_cast<std::intptr_t>(opened) == -1) {
        return std::nullopt;
    }
    const Handle<void, iconv_close> converter(opened);
    std::string input(bytes);
    std::string text(3 * bytes.size() + 1, '\0');
    char* from = input.data();
    char* to = text.data();
    std::size_t unread = input.size();
    std::size_t room = text.size();
    // The second call gives up a last letter that was held back for a possible accent.
    if (iconv(opened, &from, &unread, &to, &room) != 0 ||
        iconv(opened, nullptr, nullptr, &to, &room) != 0) {
        return std::nullopt;
    }
    text.resize(text.size() - room);
    return text;
}

std::optional<std::string> from_utf16_with_mark(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE")) {
        return to_utf8(bytes.substr(2), "utf-16le");
    }
    return bytes.starts_with("\xFE\xFF") ? to_utf8(bytes.substr(2), "utf-16be") : std::nullopt;
}

} // namespace sso
