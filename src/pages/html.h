#pragma once

#include "pages/script.h"
#include "site/request.h"

#include <cstdint>

namespace sso {

/// Markup. Text gets in only through escaping, and markup only as a literal in the source.
class Html {
public:
    Html() = default;
    template <std::size_t size>
    Html& markup(const char (&literal)[size]) {
        source_ += literal;
        return *this;
    }
    Html& markup(const Html& other);
    /// Safe in an element and in a quoted attribute. Bytes that are not UTF-8 count as Latin-1.
    Html& text(std::string_view content);
    /// Each byte as the character that windows-1252 gives it.
    Html& bytes(std::string_view content);

    /// All ASCII, so it reads the same whichever charset httpd declares.
    const std::string& source() const { return source_; }

private:
    void append(char32_t point);
    std::string source_;
};

enum class Language : std::uint8_t { English, Dutch };

/// RFC 9110 section 12.5.4.
Language preferred_language(std::string_view accept_language);

/// Who may show a page in a frame. Old applications are often a frameset, or part of a portal.
enum class Framing : std::uint8_t { ThisSiteIfAsked, ThisSite, AnySite };

struct Page {
    int status = 200;
    Language language = Language::English;
    std::string_view title;
    Html body;
    Html head;
    std::optional<Script> script;
    std::string script_url; ///< which gets the script's hash appended
    Framing framing = Framing::ThisSiteIfAsked;
    bool has_form = false;
    bool has_frame = false;
    bool wide = false;
};

/// Puts a page in the module's layout, under a policy that allows its own style and script alone.
Reply render_page(const Request& request, const Page& page);

} // namespace sso
