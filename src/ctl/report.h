#pragma once

#include "base/json.h"

namespace sso::ctl {

/// What a command has to say, for people and for programs.
struct Report {
    bool all_well = true;
    std::string text;
    Json json = Json::object();
};

} // namespace sso::ctl
