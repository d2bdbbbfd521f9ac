#pragma once

#include "config/arguments.h"
#include "config/line.h"
#include "config/path_policy.h"
#include "config/site_config.h"

#include <span>

namespace sso {

/// What a second line of the same directive does to the first.
enum class Repeat : std::uint8_t {
    Overrides,
    PerName,       ///< overrides only when its first argument is the same
    PerFoldedName, ///< the same, whatever the case and punctuation
};

struct Directive {
    const char* name;
    const char* syntax;
    Repeat repeat = Repeat::Overrides;
};

/// A directive, with what it does to the settings of its scope.
template <typename Settings>
struct DirectiveFor : Directive {
    using Apply = void (*)(Settings&, Arguments&);
    constexpr DirectiveFor(const char* directive_name, const char* directive_syntax, Apply action,
                           Repeat when_repeated = Repeat::Overrides)
        : Directive{directive_name, directive_syntax, when_repeated}, apply(action) {}
    Apply apply;
};

/// In the server, a virtual host or <SSOBroker>.
std::span<const DirectiveFor<BrokerConfig>> broker_directives();
/// In the server or a virtual host.
std::span<const DirectiveFor<SiteConfig>> site_directives();
/// Also in <Location> and <Directory>.
std::span<const DirectiveFor<PathPolicy>> path_directives();

const Directive& directive_named(std::string_view name);
bool is_broker_directive(std::string_view name);
/// SSOBrokerURL and SSOIssuer, of which a broker has one.
bool names_provider(const Line& line);

// Each passes over a line of another scope, and throws ConfigError.
void apply(const Line& line, BrokerConfig& settings, Sources& sources);
void apply(const Line& line, SiteConfig& settings, Sources& sources);
void apply(const Line& line, PathPolicy& settings, Sources& sources);

/// The lines that no later one overrides or resets.
Lines in_force(const Lines& lines);

/// What a virtual host with the lines `own` gets from the server. `SSOBrokerURL default` and
/// `SSOIssuer default` each say "not the server's provider", whichever of the two names it.
Lines inherited_by(const Lines& own, Lines server);

/// Checks what a line says by itself.
void check_line(const Line& line, Sources& sources);

} // namespace sso
