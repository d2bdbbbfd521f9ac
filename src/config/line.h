#pragma once

#include "base/json.h"

#include <stdexcept>
#include <string>
#include <vector>

namespace sso {

/// One of the module's directives, as the operator wrote it.
struct Line {
    std::string directive;
    std::vector<std::string> arguments;
    bool reset = false; ///< it ended in a bare `default`, which is not among the arguments
    std::string broker; ///< the <SSOBroker> around it
};

/// Outer scopes first.
using Lines = std::vector<Line>;

/// How httpd hands its configuration to ssoctl.
Json to_json(const Lines& lines);
Lines lines_from(const Json& json);

/// Its text starts with the directive at fault.
class ConfigError : public std::runtime_error {
public:
    using runtime_error::runtime_error;
};

/// A required line is missing. Not an error in a scope that only passes its lines on.
class IncompleteConfig : public ConfigError {
public:
    using ConfigError::ConfigError;
};

} // namespace sso
