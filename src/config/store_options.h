// Reads SSOStore and SSOSessionKey.
#pragma once

#include "config/arguments.h"
#include "config/site_config.h"

namespace sso {

inline constexpr const char* store_syntax =
    "embedded [size=size] | url [user=name] [password=secret] [sentinel-user=name] "
    "[sentinel-password=secret] [ca=path] [cert=path] [key=key] [recheck=duration]";

void set_store(SiteConfig& site, Arguments& arguments);
void set_session_keys(SiteConfig& site, Arguments& arguments);

} // namespace sso
