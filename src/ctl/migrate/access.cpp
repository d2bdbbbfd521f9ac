// AuthType, and what happens to a visitor who is not signed in or not allowed. Require lines keep
// their places and no AuthMerging is added, so sections override each other as they did.

#include "base/text.h"
#include "ctl/migrate/translation.h"

#include <algorithm>

namespace sso::ctl {
namespace {

Statements in_section(const ConfigFile& file, std::string_view name, const Statement* section) {
    Statements found = file.all(name);
    std::erase_if(found, [&](const Statement* line) { return line->path_section() != section; });
    return found;
}

/// Whether some section relies on Require lines from elsewhere to keep anonymous visitors out.
bool inherits_protection(const ConfigFile& file) {
    const auto any = [&](std::string_view name, auto test) {
        return std::any_of(file.all(name).begin(), file.all(name).end(), test);
    };
    const auto has_no_rule = [&](const Statement* line) {
        const Statement* rule = file.find("Require", *line);
        return line->path_section() != nullptr &&
               (rule == nullptr || rule->path_section() != line->path_section());
    };
    return any("AuthMerging", [](auto* line) { return !is_among(line->word(), "Off"); }) ||
           any("AuthType",
               [&](auto* line) {
                   return !is_among(line->word(), "openid-connect None") && has_no_rule(line);
               }) ||
           any("OIDCUnAuthAction",
               [&](auto* line) { return !is_among(line->word(), "pass") && has_no_rule(line); });
}

/// The `Require valid-user` that a line `OIDCUnAuthAction pass` undoes, if it does no more than
/// that.
const Statement* rule_undone_by(const ConfigFile& file, const Statement& action) {
    const Statement* section = action.path_section();
    if (section == nullptr || action.words.size() != 1 || !is_among(action.word(), "pass")) {
        return nullptr;
    }
    const auto rules = in_section(file, "Require", section);
    const auto types = in_section(file, "AuthType", section);
    const bool is_plain = rules.size() == 1 && rules.front()->parent == action.parent &&
                          is_among(rules.front()->arguments, "valid-user") &&
                          in_section(file, action.name, section).size() == 1 &&
                          std::all_of(types.begin(), types.end(), [](auto* type) {
                              return is_among(type->word(), "openid-connect auth-openidc");
                          });
    const bool is_ours =
        !types.empty() ||
        std::all_of(file.all("AuthType").begin(), file.all("AuthType").end(),
                    [](auto* type) { return is_among(type->word(), "openid-connect"); });
    return is_plain && is_ours && !inherits_protection(file) ? rules.front() : nullptr;
}

Translation auth_type(const ConfigFile& file, const Statement& line, std::string_view type) {
    if (file.is_htaccess() && !is_among(type, "openid-connect")) {
        return {.problem = "SSOBearer cannot be in .htaccess; move this protection to a "
                           "<Directory> section. Until then httpd refuses these requests",
                .keeps_line = true};
    }
    if (!is_among(type, "openid-connect")) {
        return bearer_auth_type(file, line, is_among(type, "oauth20"));
    }
    Translation translation = Translation::to("AuthType SSO");
    if (!file.is_htaccess()) { // a section around it, in any file, may take tokens
        translation.lines.emplace_back("SSOBearer Off");
    }
    return translation;
}

Translation when_anonymous(const ConfigFile& file, const Statement& line) {
    if (is_among(line.word(), "auth")) {
        const bool is_for_path = line.path_section() != nullptr || file.is_htaccess();
        return is_for_path && in_section(file, "Require", line.path_section()).empty()
                   ? Translation::refused("only Require lines ask for a login; if this undid "
                                          "OIDCUnAuthAction pass, add Require valid-user here")
                   : Translation::unneeded(line, "a visitor without a session is asked to sign in");
    }
    if (!is_among(line.word(), "pass")) {
        return Translation::refused("scripts get 401, and a visit to a page leads to a login; for "
                                    "an API that must never redirect, use SSOBearer Only");
    }
    if (rule_undone_by(file, line) != nullptr) {
        return {.lines = {"SSOOptionalLogin On"},
                .note = "OIDCUnAuthAction pass let anyone in here. Paths below that have no "
                        "Require of their own are open too"};
    }
    return Translation::refused(
        "this let anonymous visitors past the Require lines, and opening those could open other "
        "paths too, so they now ask for a login; where anyone may enter, write Require all granted "
        "and SSOOptionalLogin On");
}

Translation when_refused(const Statement& line) {
    if (is_among(line.word(), "401 403") && line.words.size() == 1) {
        return Translation::unneeded(line, "a signed-in user who is refused gets 403");
    }
    return Translation::refused(
        is_among(line.word(), "auth")
            ? "a refused user gets 403; Require sso-level asks for a stronger login"
            : "a refused user gets 403; choose the text or page with ErrorDocument 403");
}

} // namespace

std::optional<Translation> translate_access(const ConfigFile& file, const Statement& line) {
    if (line.is("AuthType")) {
        const std::string type = file.expanded(line.word());
        return is_among(type, "openid-connect oauth20 auth-openidc")
                   ? std::optional(auth_type(file, line, type))
                   : std::nullopt;
    }
    if (line.is("Require")) {
        for (const Statement* action : in_section(file, "OIDCUnAuthAction", line.path_section())) {
            if (rule_undone_by(file, *action) == &line) {
                return Translation::to("Require all granted");
            }
        }
    }
    if (line.is("OIDCUnAuthAction")) {
        return when_anonymous(file, line);
    }
    return line.is("OIDCUnAutzAction") ? std::optional(when_refused(line)) : std::nullopt;
}

} // namespace sso::ctl
