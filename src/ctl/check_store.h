#pragma once

#include "ctl/findings.h"
#include "store/store.h"

namespace sso::ctl {

void check_store(const std::string& name, Store& store, Findings& findings);

} // namespace sso::ctl
