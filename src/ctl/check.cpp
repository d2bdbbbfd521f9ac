#include "ctl/check_bearer.h"
#include "ctl/check_broker.h"
#include "ctl/check_store.h"
#include "ctl/commands.h"

namespace sso::ctl {

Report check(const Installation& installation) {
    Findings findings;
    for (const auto& warning : installation.warnings()) {
        findings.warning("httpd's configuration", warning);
    }
    for (const auto& [name, store] : installation.deployment().stores()) {
        check_store(name, *store, findings);
    }
    for (const Realm* realm : installation.realms()) {
        check_broker(*realm, findings);
    }
    for (const auto& site : installation.deployment().sites()) {
        check_bearer(*site, installation.bearer_lines(*site), findings);
    }
    return findings.finish();
}

} // namespace sso::ctl
