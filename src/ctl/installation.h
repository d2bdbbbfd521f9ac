#pragma once

#include "base/file.h"
#include "ctl/options.h"
#include "site/deployment.h"

namespace sso::ctl {

/// The operator's httpd, as this command sees it.
///
/// Building one reads what only root can read and then gives up root, so that no file of the
/// embedded store can end up belonging to root. Throws BadInput or ConfigError.
class Installation final : private Log {
public:
    explicit Installation(const Options& options);

    const Deployment& deployment() const { return *deployment_; }
    /// Each realm once: virtual hosts that inherit the same lines are one site.
    const std::vector<Realm*>& realms() const { return realms_; }
    /// About httpd's own sections, which only the module sees.
    const std::vector<std::string>& warnings() const { return warnings_; }
    /// Writes to the site's error log, or to syslog where that is no plain file.
    void audit(const Site& site, std::string_view id, const std::string& text) const;

private:
    void write(Severity severity, std::string_view id, const std::string& text) override;

    std::unique_ptr<Deployment> deployment_;
    std::vector<Realm*> realms_;
    std::vector<std::string> warnings_;
    std::map<const Site*, Descriptor> error_logs_;
};

} // namespace sso::ctl
