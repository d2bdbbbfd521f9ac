#include "session/cookie.h"

#include <algorithm>
#include <cstring>

namespace sso {
namespace {

constexpr std::string_view host_prefix = "__Host-";
constexpr auto none = std::string_view::npos;

bool is_gap(char c) {
    return c == ' ' || c == ';' || c == ',' || c == '\t';
}

bool is_ours(std::string_view cookie) {
    cookie.remove_prefix(cookie.starts_with(host_prefix) ? host_prefix.size() : 0);
    return cookie.starts_with(cookie_mark);
}

/// Where `wanted` is, or else `end`.
const char* find(const char* start, const char* end, char wanted) {
    const void* found = std::memchr(start, wanted, end - start);
    return found != nullptr ? static_cast<const char*>(found) : end;
}

} // namespace

SortedCookies sort_cookies(std::string_view header, bool repeated_lines, char* space) {
    char* const ours = space;
    char* const others = space + header.size() + 2;
    char* ours_end = ours;
    char* others_end = others;
    const char* const end = header.data() + header.size();
    const char* not_copied = header.data();
    const char* comma = header.empty() ? end : find(header.data(), end, ',');
    const bool has_comma = comma != end;
    for (const char* gap = header.data(); gap != end;) {
        bool leads = gap == header.data();
        const char* start = gap;
        for (; start != end && is_gap(*start); ++start) {
            leads = leads || *start == ';';
        }
        comma = comma < start ? find(start, end, ',') : comma;
        const char* const stop = find(start, comma, ';');
        if (is_ours({start, stop})) {
            if (leads || repeated_lines) {
                ours_end = std::copy(start, stop, ours_end);
                *ours_end++ = ';';
            }
            others_end = std::copy(not_copied, gap, others_end);
            not_copied = stop;
        }
        gap = stop;
    }
    others_end = std::copy(not_copied, end, others_end);
    *ours_end = *others_end = '\0';
    const char* first = others;
    while (is_gap(*first)) {
        ++first;
    }
    return {{ours, ours_end}, {first, others_end}, has_comma};
}

std::optional<Cookie> next_cookie(std::string_view& cookies) {
    const auto end = cookies.find(';');
    if (end == none) {
        return std::nullopt;
    }
    const auto cookie = cookies.substr(0, end);
    cookies.remove_prefix(end + 1);
    const auto equals = cookie.find('=');
    return Cookie{cookie.substr(0, equals), equals == none ? "" : cookie.substr(equals + 1)};
}

// Never Partitioned: a frame must get the cookie of a login at the top level.
CookieStyle::CookieStyle(const Url& site, const CookieOptions& options)
    : prefix_(std::string(site.secure ? host_prefix : "") + std::string(cookie_mark) +
              (site.port.empty() ? "" : site.port + '_')),
      attributes_(std::string(site.secure ? "; Secure" : "") +
                  "; HttpOnly; SameSite=" + (options.same_site_none ? "None" : "Lax")) {}

std::string CookieStyle::name(std::string_view role) const {
    return prefix_ + std::string(role);
}

std::string CookieStyle::set(std::string_view name, std::string_view value,
                             std::optional<Duration> lifetime) const {
    std::string line = std::string(name) + '=' + std::string(value) + "; Path=/";
    if (lifetime) {
        line += "; Max-Age=" + std::to_string(whole_seconds(*lifetime));
    }
    return line + attributes_;
}

} // namespace sso
