#pragma once

#include "config/line.h"
#include "ctl/findings.h"
#include "site/site.h"

namespace sso::ctl {

/// Whether the site's brokers can check tokens as its SSOBearer `lines` ask.
void check_bearer(const Site& site, const Lines& lines, Findings& findings);

} // namespace sso::ctl
