#pragma once

#include "ctl/findings.h"
#include "site/site.h"

namespace sso::ctl {

void check_broker(const Realm& realm, Findings& findings);

} // namespace sso::ctl
