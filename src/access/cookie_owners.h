// Keeps an application's cookies to the user they were set for.
//
// With each cookie that the application sets for a user, the browser gets a small note: a hash of
// the cookie's place in the jar (name, Domain and Path), a hash of its name and value, and a tag of
// the user. The note is in the same jar and lives as long as the cookie, so it needs no store and
// outlasts the session. A cookie whose note names someone else is taken out of the request.
//
// The first notes are a cookie each, so that responses which cross do not undo each other. Any more
// share one cookie, whose oldest notes go when it holds more than a browser keeps cookies.
#pragma once

#include "site/site.h"

namespace sso {

inline constexpr std::size_t max_separate_notes = 12;
inline constexpr std::size_t max_listed_notes = 180;

/// Whether a Set-Cookie value is for one of the module's own cookies.
bool sets_own_cookie(std::string_view line);

class CookieOwners {
public:
    /// `own_cookies` are as in Request::cookies().
    CookieOwners(const Site& site, std::string_view own_cookies);

    /// Whether there is a note for anyone but `owner`. Nearly every request stops at this.
    static bool has_notes_for_others(const Site& site, std::string_view own_cookies,
                                     std::string_view owner);

    /// A Cookie header without the cookies that were set for none of these users.
    std::string without_foreign(std::string_view header,
                                const std::vector<std::string>& owners) const;

    struct Response {
        std::string_view path;           ///< of the request
        std::string_view owner;          ///< a session's user_tag; empty for an anonymous visitor
        bool embedded_elsewhere = false; ///< in a page of another site
    };

    /// Takes note of a Set-Cookie value.
    void note(std::string_view set_cookie, const Response& response);
    /// The Set-Cookie values that make the browser's notes true again.
    std::vector<std::string> changes() const;

private:
    struct Note {
        std::string place;
        std::string content;
        std::string owner;
    };

    void read_list(std::string_view value);
    std::string list_value() const;
    std::string line(std::string_view name, std::string_view value,
                     std::string_view attributes) const;

    const Site& site_;
    std::vector<Note> separate_;
    std::vector<Note> listed_; ///< oldest first
    std::vector<std::string> changes_;
    bool list_changed_ = false;
};

} // namespace sso
