// httpd's own sections, as far as it takes to warn of access rules that do not do what they seem
// to. Only httpd knows which sections a request meets, so this is an estimate and decides nothing.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace sso {

/// A line of httpd's configuration, with the lines inside it.
struct ConfigNode {
    std::string name; ///< in lower case; that of a section starts with <
    std::vector<std::string> arguments;
    std::string label; ///< of a section: as written, and where
    std::vector<ConfigNode> children;
};

/// What a section's Require lines add up to.
enum class AccessRule : std::uint8_t { None, Open, Closed, Conditional, NeedsUser };

struct Section {
    /// In the order in which httpd merges them.
    enum class Kind : std::uint8_t { Directory, Files, Location, If };

    /// Whether some request may meet both.
    bool overlaps(const Section& other) const;
    /// Whether every request that meets the other meets this one.
    bool covers(const Section& other) const;
    /// Whether the files below `folder` are all within this one.
    bool covers(const std::string& folder) const;

    std::string label;
    Kind kind = Kind::Directory;
    std::optional<std::string> url;   ///< where its URLs start, if it goes by URL
    std::vector<std::string> folders; ///< where its files are; "proxy:" for what is proxied
    bool partial = false;             ///< it holds for only some of those

    AccessRule rule = AccessRule::None;
    std::string auth_type; ///< in lower case
    bool states_merging = false;
    bool allows_htaccess_rules = false;
    bool optional_login = false;
};

/// The sections that hold in one host, in the order of merging. `host` is empty for the main
/// server.
std::vector<Section> sections_of(const std::vector<ConfigNode>& server,
                                 const std::vector<ConfigNode>& host);

} // namespace sso
