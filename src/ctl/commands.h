#pragma once

#include "ctl/installation.h"
#include "ctl/report.h"

namespace sso::ctl {

Report check(const Installation& installation);
Report list_sessions(const Installation& installation, const Options& options);
Report revoke(const Installation& installation, const std::string& user);

} // namespace sso::ctl
