#include "access/cookie_owners.h"

#include "base/encoding.h"
#include "base/text.h"

#include <algorithm>
#include <span>

namespace sso {
namespace {

// A separate note is OWNER_COOKIE PLACE = VERSION OWNER CONTENT. The list is OWNER_COOKIE = VERSION
// OWNER, then PLACE CONTENT for each note: first those of earlier users, then a dot, then its own.
constexpr char version = '1';
constexpr std::size_t hash_size = 4;
constexpr std::size_t owner_size = 8;
constexpr std::size_t max_cookie_size = 4096;
constexpr std::string_view earlier_user = "?";
constexpr std::string_view longest_lifetime = "; Max-Age=34560000"; // 400 days, as browsers allow

/// FNV-1a. It only tells cookies apart, and whoever can read it has the cookie too.
std::string short_hash(std::initializer_list<std::string_view> parts) {
    std::uint64_t hash = 0xCBF29CE484222325;
    const auto add = [&](unsigned char byte) { hash = (hash ^ byte) * 0x100000001B3; };
    for (const auto part : parts) {
        std::for_each(part.begin(), part.end(), add);
        add(0);
    }
    hash ^= hash >> 32U;
    return base64url(std::string{static_cast<char>(hash), static_cast<char>(hash >> 8U),
                                 static_cast<char>(hash >> 16U)});
}

Cookie read_pair(std::string_view text) {
    const auto equals = text.find('=');
    return equals == std::string_view::npos
               ? Cookie{"", trim(text)}
               : Cookie{trim(text.substr(0, equals)), trim(text.substr(equals + 1))};
}

/// RFC 6265 section 5.2.
struct SetCookie {
    SetCookie(std::string_view line, std::string_view request_path) {
        const auto end = std::min(line.find(';'), line.size());
        pair = read_pair(line.substr(0, end));
        for (const auto attribute : split(line.substr(end), ";")) {
            const auto [name, value] = read_pair(attribute);
            if (equal_ignoring_case(name, "Path")) {
                path = value;
            } else if (equal_ignoring_case(name, "Domain")) {
                domain = lower(value.substr(value.starts_with('.') ? 1 : 0));
            } else if (equal_ignoring_case(name, "Expires")) {
                lifetime += "; " + std::string(attribute);
            } else if (equal_ignoring_case(name, "Max-Age")) {
                lifetime += "; " + std::string(attribute);
                deletes = parse_integer(value).value_or(1) <= 0;
            } else if (equal_ignoring_case(attribute, "Partitioned")) {
                partitioned = "; Partitioned";
            } else if (equal_ignoring_case(name, "SameSite")) {
                needs_secure = equal_ignoring_case(value, "None");
            } else if (equal_ignoring_case(attribute, "Secure")) {
                secure = true;
            }
        }
        has_root_path = path == "/";
        if (!path.starts_with('/')) { // section 5.1.4
            path = request_path.substr(0, std::max<std::size_t>(request_path.rfind('/'), 1));
        }
    }

    /// By the rules that browsers have added since: on size, on prefixes and on Secure.
    bool may_be_refused(bool over_https) const {
        const auto has_prefix = [&](std::string_view prefix) {
            return equal_ignoring_case(pair.name.substr(0, prefix.size()), prefix);
        };
        const bool for_host = has_prefix("__Host-");
        return pair.name.size() + pair.value.size() > max_cookie_size ||
               (for_host && (!domain.empty() || !has_root_path)) ||
               (secure
                    ? !over_https
                    : for_host || has_prefix("__Secure-") || needs_secure || !partitioned.empty());
    }

    Cookie pair;
    std::string_view path;
    std::string domain;
    std::string lifetime;
    std::string partitioned;
    bool deletes = false;
    bool secure = false;
    bool needs_secure = false;
    bool has_root_path = false;
};

/// A cookie with a Domain goes to every name and alias of a host, and so must its note. Other hosts
/// in that domain do not know this name.
std::string domain_owner_cookie(const Site& site) {
    const Url& first = site.config.brokers.front().redirect_uris.front();
    return std::string(cookie_mark) + short_hash({first.origin}) + "_own";
}

/// Nothing unless the cookie is a note of this site's.
std::optional<std::string_view> place_in(const Site& site, const Cookie& cookie) {
    if (cookie.value.size() <= owner_size || cookie.value.front() != version) {
        return std::nullopt;
    }
    if (cookie.name.starts_with(site.owner_cookie)) {
        return cookie.name.substr(site.owner_cookie.size());
    }
    const std::string start = domain_owner_cookie(site);
    return cookie.name.starts_with(start) ? std::optional(cookie.name.substr(start.size()))
                                          : std::nullopt;
}

} // namespace

bool sets_own_cookie(std::string_view line) {
    return line.substr(0, line.find('=')).find(cookie_mark) != std::string_view::npos;
}

CookieOwners::CookieOwners(const Site& site, std::string_view own_cookies) : site_(site) {
    while (const auto cookie = next_cookie(own_cookies)) {
        const auto place = place_in(site, *cookie);
        if (!place || !is_word(cookie->value, "-_.")) {
            continue;
        }

        const auto value = cookie->value.substr(1);
        if (place->empty()) {
            read_list(value);
        } else {
            separate_.push_back({std::string(*place), std::string(value.substr(owner_size)),
                                 std::string(value.substr(0, owner_size))});
        }
    }
}

void CookieOwners::read_list(std::string_view value) {
    std::string_view owner = earlier_user;
    for (auto rest = value.substr(owner_size); rest.size() >= 2 * hash_size;) {
        if (rest.starts_with('.')) {
            owner = value.substr(0, owner_size);
            rest.remove_prefix(1);
        } else {
            listed_.push_back({std::string(rest.substr(0, hash_size)),
                               std::string(rest.substr(hash_size, hash_size)), std::string(owner)});
            rest.remove_prefix(2 * hash_size);
        }
    }
}

bool CookieOwners::has_notes_for_others(const Site& site, std::string_view own_cookies,
                                        std::string_view owner) {
    while (const auto cookie = next_cookie(own_cookies)) {
        const auto place = place_in(site, *cookie);
        if (place && (place->empty() || cookie->value.substr(1, owner_size) != owner)) {
            return true;
        }
    }
    return false;
}

std::string CookieOwners::without_foreign(std::string_view header,
                                          const std::vector<std::string>& owners) const {
    std::vector<std::string> kept;
    for (const auto text : split(header, ";")) {
        const Cookie cookie = read_pair(text);
        const std::string content = short_hash({cookie.name, cookie.value});
        bool own = false;
        bool foreign = false;
        for (const auto* notes : {&separate_, &listed_}) {
            for (const Note& note : *notes) {
                if (note.content == content) {
                    const bool is_owner =
                        std::find(owners.begin(), owners.end(), note.owner) != owners.end();
                    (is_owner ? own : foreign) = true;
                }
            }
        }
        if (own || !foreign) {
            kept.emplace_back(text);
        }
    }
    return join(kept, "; ");
}

void CookieOwners::note(std::string_view set_cookie, const Response& response) {
    const SetCookie cookie(set_cookie, response.path);
    const std::string_view owner = response.owner;
    // A browser that refuses the cookie keeps the one before it, whose note must then stay too.
    const bool over_https = site_.config.brokers.front().redirect_uri.secure;
    const std::string_view context = response.embedded_elsewhere         ? "embedded"
                                     : cookie.may_be_refused(over_https) ? "doubtful"
                                                                         : "";
    const Note note{
        short_hash({cookie.pair.name, cookie.domain, cookie.path, cookie.partitioned, context}),
        short_hash({cookie.pair.name, cookie.pair.value}), std::string(owner)};
    const std::string shared_name = is_word(cookie.domain, "-.") ? domain_owner_cookie(site_) : "";
    const std::string name = (shared_name.empty() ? site_.owner_cookie : shared_name) + note.place;
    const std::string scope =
        (shared_name.empty() ? "" : "; Domain=" + cookie.domain) + cookie.partitioned;
    const auto same_place = [&](const Note& other) { return other.place == note.place; };
    list_changed_ = std::erase_if(listed_, same_place) > 0 || list_changed_;
    const bool was_separate = std::erase_if(separate_, same_place) > 0;
    if (owner.empty() || cookie.deletes) {
        if (was_separate) {
            changes_.push_back(line(name, "", "; Max-Age=0" + scope));
        }
    } else if (was_separate || separate_.size() < max_separate_notes) {
        separate_.push_back(note);
        changes_.push_back(
            line(name, version + note.owner + note.content, cookie.lifetime + scope));
    } else {
        listed_.push_back(note);
        list_changed_ = true;
    }
}

std::string CookieOwners::list_value() const {
    const std::string& owner = listed_.back().owner;
    std::string earlier;
    std::string own;
    for (const Note& note : std::span(listed_).last(std::min(listed_.size(), max_listed_notes))) {
        (note.owner == owner && owner != earlier_user ? own : earlier) += note.place + note.content;
    }
    return version + (own.empty() ? std::string(owner_size, '_') : owner) + earlier + '.' + own;
}

std::vector<std::string> CookieOwners::changes() const {
    std::vector<std::string> lines = changes_;
    if (list_changed_) {
        lines.push_back(listed_.empty() ? line(site_.owner_cookie, "", "; Max-Age=0")
                                        : line(site_.owner_cookie, list_value(), longest_lifetime));
    }
    return lines;
}

// A note must be sent whenever its cookie is, whatever that cookie's SameSite.
std::string CookieOwners::line(std::string_view name, std::string_view value,
                               std::string_view attributes) const {
    const bool secure = site_.config.brokers.front().redirect_uri.secure;
    return std::string(name) + '=' + std::string(value) + "; Path=/" + std::string(attributes) +
           "; HttpOnly" + (secure ? "; Secure; SameSite=None" : "");
}

} // namespace sso
