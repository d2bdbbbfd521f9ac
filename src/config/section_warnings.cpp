#include "config/section_warnings.h"

#include <algorithm>
#include <set>

namespace sso {
namespace {

using Nodes = std::vector<ConfigNode>;

/// Looks into sections, but not into virtual hosts.
template <typename Test>
bool has_line(const Nodes& nodes, Test test) {
    return std::any_of(nodes.begin(), nodes.end(), [&](const ConfigNode& node) {
        return test(node.name) || (node.name != "<virtualhost" && has_line(node.children, test));
    });
}

class HostCheck {
public:
    HostCheck(const Nodes& server, const Nodes& host) : sections_(sections_of(server, host)) {
        const auto has = [&](auto test) { return has_line(server, test) || has_line(host, test); };
        // With SSLUserName, a certificate names a user without any AuthType.
        needs_auth_type_ = has([](const std::string& name) { return name == "ssoredirecturi"; }) &&
                           !has([](const std::string& name) { return name == "sslusername"; });
    }

    void add_to(std::set<std::string>& warnings) const {
        for (const Section& section : sections_) {
            if (const auto lost = rules_replaced_by(section); !lost.empty()) {
                warnings.insert(section.label + " replaces the access rules of " + lost +
                                ", so signed-in users pass those; add AuthMerging And to it, or "
                                "AuthMerging Off if that is meant");
            }
            if (lets_anyone_in(section)) {
                warnings.insert(section.label +
                                " has AuthType SSO and no Require line that needs "
                                "a user, so nobody has to sign in; add Require valid-user");
            }
            if (lacks_auth_type(section)) {
                warnings.insert(section.label + " requires a user and has no AuthType, so httpd "
                                                "answers with 500; add AuthType SSO");
            }
        }
    }

private:
    template <typename Test>
    bool any(Test test) const {
        return std::any_of(sections_.begin(), sections_.end(), test);
    }

    bool uses_sso(const Section& section) const {
        std::string type = section.auth_type;
        for (const Section& other : sections_) {
            if (!other.auth_type.empty() && (&other == &section || other.covers(section))) {
                type = other.auth_type;
            }
        }
        return type == "sso";
    }

    /// Whether a later section with rules of its own takes this one's place in `folder`.
    bool is_replaced_in(const std::string& folder, const Section& earlier,
                        const Section& before) const {
        return any([&](const Section& other) {
            return &other > &earlier && &other < &before &&
                   other.kind == Section::Kind::Directory && other.rule != AccessRule::None &&
                   !other.states_merging && other.covers(folder);
        });
    }

    bool loses_rules(const Section& earlier, const Section& section) const {
        if (earlier.rule == AccessRule::None || earlier.rule == AccessRule::Open) {
            return false;
        }
        // To open a part of what is closed, or to ask it for other users, is what sections are for.
        if (earlier.covers(section) && earlier.rule != AccessRule::Conditional &&
            (earlier.kind == section.kind || earlier.rule == AccessRule::NeedsUser)) {
            return false;
        }
        return earlier.kind != Section::Kind::Directory ||
               std::any_of(section.folders.begin(), section.folders.end(),
                           [&](const std::string& folder) {
                               return earlier.overlaps({.folders = {folder}}) &&
                                      !is_replaced_in(folder, earlier, section);
                           });
    }

    /// The first such section; empty if none.
    std::string rules_replaced_by(const Section& section) const {
        if (section.rule != AccessRule::NeedsUser || section.states_merging || !uses_sso(section)) {
            return "";
        }
        for (const Section* earlier = sections_.data(); earlier != &section; ++earlier) {
            if (earlier->overlaps(section) && loses_rules(*earlier, section)) {
                return earlier->label;
            }
            if (earlier->overlaps(section) && earlier->allows_htaccess_rules &&
                section.kind != Section::Kind::Directory) {
                return ".htaccess files in " + earlier->label;
            }
        }
        return "";
    }

    bool lets_anyone_in(const Section& section) const {
        if (section.auth_type != "sso" || section.rule == AccessRule::Closed) {
            return false;
        }
        return !any([&](const Section& other) {
            // Its own rule replaces an earlier one, unless AuthMerging says otherwise.
            const bool holds =
                &other >= &section || section.rule == AccessRule::None || section.states_merging;
            return (&other == &section || other.overlaps(section)) &&
                   (other.optional_login ||
                    (other.rule == AccessRule::NeedsUser && holds &&
                     (other.auth_type.empty() || &other == &section || other.covers(section))));
        });
    }

    bool lacks_auth_type(const Section& section) const {
        return needs_auth_type_ && section.rule == AccessRule::NeedsUser &&
               !any([&](const Section& other) {
                   const bool may_cover =
                       other.partial || section.partial || other.kind != section.kind
                           ? other.overlaps(section)
                           : other.covers(section);
                   return !other.auth_type.empty() && other.auth_type != "none" && may_cover;
               });
    }

    std::vector<Section> sections_;
    bool needs_auth_type_;
};

} // namespace

std::vector<std::string> section_warnings(const Nodes& server) {
    std::set<std::string> warnings;
    bool has_hosts = false;
    for (const ConfigNode& node : server) {
        if (node.name == "<virtualhost") {
            HostCheck(server, node.children).add_to(warnings);
            has_hosts = true;
        }
    }
    // Where the main server's lines are only a start for its hosts, they mean nothing alone.
    const auto is_callback = [](const ConfigNode& node) { return node.name == "ssoredirecturi"; };
    if (!has_hosts || std::any_of(server.begin(), server.end(), is_callback)) {
        HostCheck(server, {}).add_to(warnings);
    }
    return {warnings.begin(), warnings.end()};
}

} // namespace sso
