#include "ctl/installation.h"

#include "base/encoding.h"
#include "base/text.h"
#include "config/resolve.h"

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <fcntl.h>
#include <filesystem>
#include <iostream>
#include <syslog.h>
#include <unistd.h>

namespace sso::ctl {
namespace {

std::string find_httpd() {
    const char* path = std::getenv("PATH");
    const std::string folders =
        std::string(path != nullptr ? path : "") + ":/usr/sbin:/usr/local/apache2/bin";
    // Debian's httpd needs the variables that apache2ctl sets.
    for (const char* name : {"apache2ctl", "httpd", "apachectl"}) {
        for (const auto folder : split(folders, ":")) {
            if (std::string program = std::string(folder) + '/' + name;
                access(program.c_str(), X_OK) == 0) {
                return program;
            }
        }
    }
    throw BadInput("neither apache2ctl, httpd nor apachectl was found; name one with --httpd");
}

/// Only httpd knows what Include, Define and <IfModule> add up to, so the module prints it.
Json ask_httpd(const Options& options) {
    std::vector<std::string> command{options.httpd.empty() ? find_httpd() : options.httpd, "-t",
                                     "-D", "DUMP_SSO"};
    if (!options.config.empty()) {
        command.insert(command.end(), {"-f", std::filesystem::absolute(options.config)});
    }
    command.insert(command.begin(), {"/bin/sh", "-c", "exec \"$@\" 2>&1", "sh"});
    const Exit exit = run_program(command, 2min);
    const std::string_view dump_start = "{\"mod_auth_sso\":";
    std::vector<std::string> messages;
    std::optional<Json> dump;
    for (const auto line : split(exit.output, "\n")) {
        if (line.starts_with(dump_start)) { // holds secrets, so it is never shown
            dump = Json::parse(line);
        } else {
            messages.emplace_back(line);
        }
    }
    if (exit.status != 0) {
        throw BadInput("httpd does not accept its configuration:\n" + join(messages, "\n"));
    }
    if (!dump) {
        throw BadInput(
            "httpd does not load mod_auth_sso; run 'a2enmod auth_sso', or add its LoadModule line");
    }
    return *dump;
}

bool share_sessions(const Realm& a, const Realm& b) {
    const auto place = [](const SiteConfig& site) {
        return site.redis ? site.redis->description() : site.state_dir;
    };
    const auto key = [](const SiteConfig& site) { return site.session_keys.front().reveal(); };
    return a.binding == b.binding && place(a.site.config) == place(b.site.config) &&
           key(a.site.config) == key(b.site.config);
}

} // namespace

Installation::Installation(const Options& options) {
    const Json dump = ask_httpd(options);
    Sources sources(form_decode(dump["server_root"].text()));
    const std::string only = options.site.empty() ? "" : Url::parse(options.site).origin;
    std::vector<SiteConfig> configs;
    std::vector<std::string> log_paths;
    for (const Json& host : dump["sites"].items()) {
        for (SiteConfig& config : resolve_sites(lines_from(host["lines"]), sources)) {
            if (only.empty() || config.origin() == only) {
                configs.push_back(std::move(config));
                log_paths.push_back(sources.absolute(form_decode(host["error_log"].text())));
            }
        }
    }
    for (const Json& warning : dump["warnings"].items()) {
        warnings_.push_back(form_decode(warning.text()));
    }
    if (configs.empty()) {
        throw BadInput(only.empty() ? "no host has a broker; set SSOBrokerURL or SSOIssuer, "
                                      "SSOClientID, SSOClientSecret and SSORedirectURI"
                                    : "no SSORedirectURI has the origin " + only);
    }
    deployment_ = std::make_unique<Deployment>(configs, Workers(), SharedState::map(),
                                               static_cast<Log&>(*this));
    for (std::size_t i = 0; i < configs.size(); ++i) {
        const Site& site = deployment_->add_site(configs[i]);
        error_logs_[&site] = Descriptor(
            open(log_paths[i].c_str(), O_WRONLY | O_APPEND | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
        for (const auto& realm : site.realms) {
            const auto same = [&](const Realm* known) { return share_sessions(*known, *realm); };
            if (std::none_of(realms_.begin(), realms_.end(), same)) {
                realms_.push_back(realm.get());
            }
        }
    }
    const Account account{static_cast<uid_t>(dump["user"].integer().value()),
                          static_cast<gid_t>(dump["group"].integer().value())};
    deployment_->make_store_folders(account);
    become(account);
}

void Installation::audit(const Site& site, std::string_view id, const std::string& text) const {
    std::array<char, 64> date{};
    std::tm local{};
    const std::time_t now = std::time(nullptr);
    const std::size_t size =
        std::strftime(date.data(), date.size(), "%a %b %d %T.000000 %Y", localtime_r(&now, &local));
    const std::string message = std::string(id) + ": " + text;
    const std::string line = '[' + std::string(date.data(), size) + "] [auth_sso:notice] [pid " +
                             std::to_string(getpid()) + "] " + message + '\n';
    if (::write(error_logs_.at(&site).get(), line.data(), line.size()) < 0) {
        syslog(LOG_AUTHPRIV | LOG_NOTICE, "%s", message.c_str());
    }
}

void Installation::write(Severity /*severity*/, std::string_view id, const std::string& text) {
    std::cerr << "ssoctl: " << id << ": " << text << '\n';
}

} // namespace sso::ctl
