// Lines of httpd itself and of other modules that have to do with mod_auth_openidc.

#include "base/failure.h"
#include "base/handle.h"
#include "base/text.h"
#include "ctl/migrate/translation.h"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <glob.h>
#include <list>
#include <set>

namespace sso::ctl {
namespace {

namespace fs = std::filesystem;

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
    const auto is_fatal = [](const char*, int error) { return error != ENOENT ? 1 : 0; };
    if (glob(pattern.c_str(), 0, is_fatal, &found) == GLOB_ABORTED) {
        throw BadInput(pattern + " cannot be read");
    }
    return {found.gl_pathv, found.gl_pathv + found.gl_pathc};
}

bool needs_translation(const ConfigFile& file, const Statement& line) {
    return lower(line.name).starts_with("oidc") ||
           (line.is("<IfModule <IfFile <IfDirective LoadModule") &&
            translate_httpd_line(file, line)) ||
           (line.is("AuthType") && translate_access(file, line)) ||
           translate_claim_rule(file, line);
}

/// Follows an Include line to any depth.
class IncludedFiles {
public:
    /// Without a ServerRoot line, the root is taken to be the file's directory or the one above it.
    IncludedFiles(const ConfigFile& file, const Statement& line) : top_(file) {
        const fs::path here = fs::path(file.path).parent_path();
        const fs::path root = file.value("ServerRoot", line);
        roots_ = root.empty() ? std::vector{here, here / ".."} : std::vector{root};
        knows_root_ = !root.empty() || std::any_of(roots_.begin(), roots_.end(), is_server_root);
        follow(file, line);
        for (; !waiting_.empty() && seen_.size() <= max_included_files; waiting_.pop_front()) {
            read(waiting_.front());
        }
        if (!waiting_.empty()) {
            unread.push_back("more than " + std::to_string(max_included_files) + " files");
        }
    }

    Words to_translate;
    Words unread;

private:
    static bool is_server_root(const fs::path& directory) {
        std::error_code ignored;
        return fs::exists(directory / "apache2.conf", ignored) ||
               fs::exists(directory / "conf/httpd.conf", ignored);
    }

    void follow(const ConfigFile& file, const Statement& line) {
        const std::string pattern = top_.expanded(file.expanded(line.word()));
        const std::size_t before = waiting_.size();
        bool may_be_absent =
            line.is("IncludeOptional") && (knows_root_ || pattern.starts_with('/'));
        for (const fs::path& root : roots_) {
            const std::string whole = root / pattern;
            try {
                const Words paths = files_matching(whole);
                waiting_.insert(waiting_.end(), paths.begin(), paths.end());
                // exists() throws where a directory on the way may not be searched.
                may_be_absent =
                    may_be_absent && !fs::exists(whole) && !ConfigFile::has_variable(whole, line);
            } catch (const std::runtime_error&) {
                unread.push_back(pattern);
                return;
            }
        }
        if (waiting_.size() == before && !may_be_absent) {
            unread.push_back(pattern);
        }
    }

    void read(const fs::path& path) {
        try {
            if (!seen_.insert(fs::canonical(path)).second) {
                return;
            }
            if (fs::is_directory(path)) {
                waiting_.insert(waiting_.end(), fs::directory_iterator(path), {});
            } else if (fs::is_regular_file(path)) {
                read_lines(ConfigFile(path));
            }
        } catch (const std::runtime_error&) {
            unread.push_back(path);
        }
    }

    void read_lines(const ConfigFile& file) {
        bool is_old = false;
        for (const Statement& line : file.statements()) {
            is_old = is_old || needs_translation(file, line);
            if (line.is("Include IncludeOptional")) {
                follow(file, line);
            }
        }
        if (is_old) {
            to_translate.push_back(file.path);
        }
    }

    const ConfigFile& top_;
    std::vector<fs::path> roots_;
    bool knows_root_ = false;
    std::list<fs::path> waiting_;
    std::set<fs::path> seen_;
};

std::optional<Translation> include(const ConfigFile& file, const Statement& line) {
    const IncludedFiles included(file, line);
    Words problems;
    if (!included.to_translate.empty()) {
        problems.push_back("run ssoctl migrate on " + join(included.to_translate, ", ") +
                           " too, and compare the SSOCompat and SSOIdleTimeout lines");
    }
    if (!included.unread.empty()) {
        problems.push_back(join(included.unread, ", ") +
                           " could not be found or read; run ssoctl migrate on what httpd "
                           "includes there");
    }
    if (problems.empty()) {
        return std::nullopt;
    }
    return Translation{.problem = join(problems, ". Also, "), .keeps_line = true};
}

/// httpd skips the section if the file is missing, so only a file that this module installs in the
/// same place may take the old one's.
Translation file_condition(const Statement& line, const std::string& tested) {
    const std::string path = '/' + tested;
    for (const std::string_view end :
         {"/modules/mod_auth_openidc.so", "/mods-enabled/auth_openidc.load",
          "/mods-available/auth_openidc.load"}) {
        if (path.ends_with(end) && path.find("auth_openidc") > path.size() - end.size() &&
            line.arguments.find(end.substr(1)) != std::string::npos) {
            return Translation::to(line.name + ' ' +
                                   replaced(line.arguments, "auth_openidc", "auth_sso") + '>');
        }
    }
    return {.problem = "if this file goes away with mod_auth_openidc, the section below no longer "
                       "applies as it did; name a file that stays, or remove the condition",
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
    if (line.is("<IfFile") && tested.find("auth_openidc") != std::string::npos) {
        return file_condition(line, tested);
    }
    if ((line.is("LoadModule") && names_old_module(subject)) ||
        (line.is("LogLevel") && line.arguments.find("auth_openidc") != std::string::npos)) {
        return Translation::to(line.name + ' ' +
                               replaced(line.arguments, "auth_openidc", "auth_sso"));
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
