// Lines of httpd itself and of other modules that have to do with mod_auth_openidc.

#include "base/failure.h"
#include "base/handle.h"
#include "base/text.h"
#include "ctl/migrate/translation.h"

#include <algorithm>
#include <filesystem>
#include <glob.h>

namespace sso::ctl {
namespace {

constexpr std::size_t max_included_files = 1000;

std::string replaced(std::string text, std::string_view old_part, std::string_view new_part) {
    for (auto at = text.find(old_part); at != std::string::npos;
         at = text.find(old_part, at + new_part.size())) {
        text.replace(at, old_part.size(), new_part);
    }
    return text;
}

Words files_matching(const std::string& pattern) {
    glob_t found{};
    const Handle<glob_t, globfree> release(&found);
    glob(pattern.c_str(), GLOB_MARK, nullptr, &found);
    return {found.gl_pathv, found.gl_pathv + std::min(found.gl_pathc, max_included_files)};
}

/// Without a ServerRoot line, the root is taken to be the file's directory or the one above it.
Words included_by(const ConfigFile& file, const Statement& line) {
    const std::filesystem::path here = std::filesystem::path(file.path).parent_path();
    const std::filesystem::path root = file.value("ServerRoot", line);
    for (const auto& base : root.empty() ? std::vector{here, here / ".."} : std::vector{root}) {
        Words files = files_matching(base / file.expanded(line.word()));
        if (files.size() == 1 && files.front().ends_with('/')) {
            files = files_matching(files.front() + '*');
        }
        if (!files.empty()) {
            return files;
        }
    }
    return {};
}

bool needs_translation(const std::string& path) {
    try {
        if (!std::filesystem::is_regular_file(path)) {
            return false;
        }
        const ConfigFile file(path);
        return std::any_of(
            file.statements().begin(), file.statements().end(), [&](const Statement& line) {
                return lower(line.name).starts_with("oidc") ||
                       (line.is("<IfModule LoadModule") && names_old_module(line.word())) ||
                       (line.is("AuthType") && translate_access(file, line)) ||
                       translate_claim_rule(file, line);
            });
    } catch (const std::runtime_error&) {
        return true; // translating it says what is wrong
    }
}

std::optional<Translation> include(const ConfigFile& file, const Statement& line) {
    Words paths = included_by(file, line);
    std::erase_if(paths, [](const std::string& path) { return !needs_translation(path); });
    if (paths.empty()) {
        return std::nullopt;
    }
    return Translation{.problem = "run ssoctl migrate on " + join(paths, ", ") +
                                  " too, and compare the SSOCompat and SSOIdleTimeout lines",
                       .keeps_line = true};
}

/// What an expression or rewrite rule can no longer find; it might have kept somebody out.
std::string_view lost_name_in(const Statement& line) {
    for (const std::string_view name :
         {"mod_auth_openidc_s", "OIDC_refresh_token", "OIDC_userinfo_jwt", "OIDC_ERROR",
          "OIDC_SET_COOKIE_APPEND", "OIDC_REDIRECT_URI_REQUEST"}) {
        if (contains_ignoring_case(line.arguments, name)) {
            return name.ends_with("_s") ? "mod_auth_openidc's cookie" : name;
        }
    }
    const auto holds = [&](auto part) { return contains_ignoring_case(line.arguments, part); };
    return holds("AUTH_TYPE") && (holds("openid") || holds("oauth20")) ? "that AUTH_TYPE" : "";
}

} // namespace

std::optional<Translation> translate_httpd_line(const ConfigFile& file, const Statement& line) {
    const std::string subject = file.expanded(line.word());
    const std::string tested = subject.substr(subject.starts_with('!') ? 1 : 0);
    const std::string mark = subject.starts_with('!') ? "!" : "";
    // Left as it is, such a section would drop its protection without a word.
    if (line.is("<IfModule") && names_old_module(tested)) {
        return Translation::to(line.name + ' ' + mark + replaced(tested, "openidc", "sso") + '>');
    }
    if (line.is("<IfDirective") && lower(tested).starts_with("oidc")) {
        return Translation::to(line.name + ' ' + mark + "SSOIssuer>");
    }
    if ((line.is("LoadModule") && names_old_module(subject)) ||
        (line.is("LogLevel <IfFile") && line.arguments.find("auth_openidc") != std::string::npos)) {
        return Translation::to(line.name + ' ' +
                               replaced(line.arguments, "auth_openidc", "auth_sso") +
                               (line.is("<IfFile") ? ">" : ""));
    }
    if (line.is("Include IncludeOptional")) {
        return include(file, line);
    }
    if (const auto lost = lost_name_in(line); !lost.empty()) {
        return Translation{.problem =
                               std::string(lost) + " no longer exists; rewrite the line below",
                           .keeps_line = true};
    }
    return std::nullopt;
}

} // namespace sso::ctl
