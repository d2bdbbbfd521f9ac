#include "config/sections.h"

#include "base/text.h"

#include <algorithm>
#include <tuple>

namespace sso {
namespace {

using Nodes = std::vector<ConfigNode>;

const std::string proxied = "proxy:";

std::string with_slash(const std::string& path) {
    return path.ends_with('/') ? path : path + '/';
}

/// The empty path is above everything.
bool is_within(const std::string& inner, const std::string& outer) {
    return outer.empty() || with_slash(inner).starts_with(with_slash(outer));
}

std::string argument(const ConfigNode& node, std::size_t index) {
    return index < node.arguments.size() ? node.arguments[index] : "";
}

AccessRule rule_of_line(const ConfigNode& line) {
    const std::string provider = lower(argument(line, lower(argument(line, 0)) == "not" ? 1 : 0));
    if (provider == "all") {
        return lower(argument(line, 1)) == "granted" ? AccessRule::Open : AccessRule::Closed;
    }
    if (provider == "expr") {
        const std::string text = lower(join(line.arguments, " "));
        const bool asks = text.find("sso_attr") != std::string::npos ||
                          text.find("remote_user") != std::string::npos;
        return asks ? AccessRule::NeedsUser : AccessRule::Conditional;
    }
    const bool asks = provider.starts_with("sso-") || provider.starts_with("ldap-") ||
                      provider.ends_with("user") || provider.ends_with("group") ||
                      provider == "file-owner";
    return asks ? AccessRule::NeedsUser : AccessRule::Conditional;
}

AccessRule rule_of(const Nodes& lines, bool all) {
    std::vector<AccessRule> rules;
    for (const ConfigNode& line : lines) {
        if (line.name == "require") {
            rules.push_back(rule_of_line(line));
        } else if (line.name.starts_with("<require")) {
            rules.push_back(rule_of(line.children, line.name != "<requireany"));
        } else if (line.name.starts_with("<limit")) { // it leaves the other methods alone
            const AccessRule limited = rule_of(line.children, false);
            rules.push_back(limited == AccessRule::Open ? AccessRule::None : limited);
        }
    }
    const auto has = [&](AccessRule rule) {
        return std::find(rules.begin(), rules.end(), rule) != rules.end();
    };
    if (const AccessRule deciding = all ? AccessRule::Closed : AccessRule::Open; has(deciding)) {
        return deciding;
    }
    return rules.empty() ? AccessRule::None : *std::max_element(rules.begin(), rules.end());
}

class Reader {
public:
    Reader(const Nodes& server, const Nodes& host) {
        for (const Nodes* lines : {&host, &server}) { // the first that fits wins
            for (const ConfigNode& line : *lines) {
                note_mapping(line);
            }
        }
        read(server, {.folders = {""}});
        read(host, {.folders = {""}});
    }

    std::vector<Section> in_order() {
        const auto rank = [](const Section& section) {
            const bool by_depth = section.kind == Section::Kind::Directory;
            return std::tuple(section.kind, by_depth && section.partial,
                              by_depth ? with_slash(section.folders.front()).size() : 0);
        };
        std::stable_sort(sections_.begin(), sections_.end(),
                         [&](const Section& a, const Section& b) { return rank(a) < rank(b); });
        return std::move(sections_);
    }

private:
    struct Mapping {
        std::string url;
        std::string folder;
    };

    void note_mapping(const ConfigNode& line) {
        if (line.name == "documentroot" && document_root_.empty()) {
            document_root_ = argument(line, 0);
        } else if (line.name == "alias" || line.name == "scriptalias") {
            mappings_.push_back({argument(line, 0), argument(line, 1)});
        } else if (line.name == "proxypass") {
            mappings_.push_back({argument(line, 0), argument(line, 1) == "!" ? "" : proxied});
        } else if (line.name == "<location" &&
                   std::any_of(line.children.begin(), line.children.end(),
                               [](const ConfigNode& inner) { return inner.name == "proxypass"; })) {
            mappings_.push_back({argument(line, 0), proxied});
        }
    }

    std::vector<std::string> folders_at(const std::string& url) const {
        const auto in_document_root = [&](const std::string& path) {
            return document_root_.starts_with('/') ? with_slash(document_root_) + path.substr(1)
                                                   : "/";
        };
        std::vector<std::string> folders;
        for (const auto& [start, folder] : mappings_) {
            if (!start.starts_with('/')) {
                continue;
            }
            if (is_within(url, start)) {
                const std::string rest = with_slash(url).substr(with_slash(start).size());
                folders.push_back(folder.empty() ? in_document_root(url)
                                                 : with_slash(folder) + rest);
                return folders;
            }
            if (is_within(start, url)) {
                folders.push_back(folder.empty() ? in_document_root(start) : folder);
            }
        }
        folders.push_back(in_document_root(url));
        return folders;
    }

    /// Nothing for a line that is no such section.
    std::optional<Section> place_of(const ConfigNode& node, const Section& around) const {
        const bool regex = node.name.ends_with("match") || argument(node, 0) == "~";
        std::string path = node.arguments.empty() ? "" : node.arguments.back();
        const auto wildcard = path.find_first_of(regex ? ".*?+[({|$\\" : "*?[");
        const bool partial = regex || wildcard != std::string::npos;
        if (partial) { // the folders that it is sure to start with
            path = regex ? path.starts_with("^/") ? path.substr(1, wildcard - 1) : ""
                         : path.substr(0, wildcard);
            path.erase(path.rfind('/') + 1);
        }
        path = path.starts_with('/') ? path : "/";
        if (node.name.starts_with("<location")) {
            return Section{node.label, Section::Kind::Location, path, folders_at(path), partial};
        }
        if (node.name.starts_with("<directory")) {
            return Section{node.label, Section::Kind::Directory, {}, {path}, partial};
        }
        if (node.name == "<proxy" || node.name == "<proxymatch") {
            return Section{
                node.label, Section::Kind::Directory, {}, {proxied}, argument(node, 0) != "*"};
        }
        if (node.name.starts_with("<files")) {
            return Section{node.label,
                           Section::Kind::Files,
                           {},
                           {around.folders.front().empty() ? "/" : around.folders.front()},
                           true};
        }
        if (node.name == "<if" || node.name.starts_with("<else")) {
            return Section{node.label, Section::Kind::If, around.url, around.folders, true};
        }
        return std::nullopt;
    }

    void read(const Nodes& nodes, const Section& around) {
        for (const ConfigNode& node : nodes) {
            auto section = place_of(node, around);
            if (!section) {
                continue;
            }
            section->rule = rule_of(node.children, false);
            for (const ConfigNode& line : node.children) {
                const std::string words = lower(join(line.arguments, " "));
                if (line.name == "authtype") {
                    section->auth_type = words;
                } else if (line.name == "authmerging") {
                    section->states_merging = true;
                } else if (line.name == "ssooptionallogin") {
                    section->optional_login = words == "on";
                } else if (line.name.starts_with("allowoverride")) {
                    section->allows_htaccess_rules =
                        section->allows_htaccess_rules || words.starts_with("all") ||
                        words.find("authconfig") != std::string::npos ||
                        words.find("require") != std::string::npos;
                }
            }
            sections_.push_back(*section);
            read(node.children, *section);
        }
    }

    std::string document_root_;
    std::vector<Mapping> mappings_;
    std::vector<Section> sections_;
};

} // namespace

bool Section::overlaps(const Section& other) const {
    const auto meet = [](const std::string& a, const std::string& b) {
        return is_within(a, b) || is_within(b, a);
    };
    if (url && other.url) {
        return meet(*url, *other.url);
    }
    return std::find_first_of(folders.begin(), folders.end(), other.folders.begin(),
                              other.folders.end(), meet) != folders.end();
}

bool Section::covers(const Section& other) const {
    if (url && other.url) {
        return !partial && is_within(*other.url, *url);
    }
    return (!partial && url == "/") ||
           std::all_of(other.folders.begin(), other.folders.end(),
                       [&](const std::string& folder) { return covers(folder); });
}

bool Section::covers(const std::string& folder) const {
    return !partial && std::any_of(folders.begin(), folders.end(),
                                   [&](const std::string& own) { return is_within(folder, own); });
}

std::vector<Section> sections_of(const Nodes& server, const Nodes& host) {
    return Reader(server, host).in_order();
}

} // namespace sso
