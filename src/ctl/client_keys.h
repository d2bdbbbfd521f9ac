#pragma once

#include "ctl/installation.h"
#include "ctl/report.h"

namespace sso::ctl {

/// The public keys to register at the brokers. Its text is JSON too.
Report client_keys(const Installation& installation);

} // namespace sso::ctl
