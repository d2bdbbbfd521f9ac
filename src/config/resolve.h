// Turns lines of configuration into settings.
#pragma once

#include "config/line.h"
#include "config/path_policy.h"
#include "config/site_config.h"
#include "config/sources.h"

#include <span>

namespace sso {

/// Whether a line shows that the operator means a scope to have a broker.
bool asks_for_broker(const Line& line);

/// One site for each name in SSORedirectURI; none if no line asks for a broker. Throws ConfigError.
std::vector<SiteConfig> resolve_sites(const Lines& lines, Sources& sources);

/// Throws ConfigError.
PathPolicy resolve_path(const Lines& lines);

/// For a path that several brokers open: a warning, unless SSOUserAttribute keeps their ids apart.
std::optional<std::string> risk_of_equal_user_ids(const SiteConfig& site,
                                                  std::span<const std::string> names);

} // namespace sso
