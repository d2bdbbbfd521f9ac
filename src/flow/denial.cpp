#include "flow/denial.h"

#include "flow/login.h"
#include "pages/pages.h"
#include "site/audit.h"

namespace sso {

Reply refuse(Realm& realm, Request& request, const Session& session, const PathPolicy& policy,
             const Denial& denial) {
    const std::optional<Level>& would_do = denial.would_do;
    if (would_do && session.record.stepped_up < would_do->rank) {
        return ask_for_login(realm, request, policy, WantedLevel{*would_do, true});
    }
    ++realm.site.services.shared.metrics.denials;
    const Failure failure =
        would_do
            ? Failure(Cause::LevelTooLow,
                      "the user is still below the level of Require sso-level after a step-up; "
                      "if that happens to every user, check SSOLevelAttribute")
            : Failure(Cause::Denied, "the Require lines of this path do not admit the user");
    Reply reply = report_failure(&realm.site, request, failure, {});
    const std::string target = request.target().text();
    request.write(Severity::Notice, log_id::audit_denial,
                  "denial " + audit_fields(realm, session.record.identity.user) +
                      " path=" + target.substr(0, target.find('?')));
    return reply;
}

} // namespace sso
