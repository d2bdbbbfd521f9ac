// httpd reads its configuration twice at start-up and again at each reload. `apachectl -t` stops
// after check_config, so all validation is there. An error from post_config would stop a running
// server, so trouble there is logged, and the sites that it hits refuse every visitor.

#include "httpd/life_cycle.h"

#include "base/encoding.h"
#include "config/broker_checks.h"
#include "config/state_dir.h"
#include "httpd/barrier.h"
#include "httpd/commands.h"
#include "httpd/config_check.h"
#include "httpd/logging.h"

#include <ap_mpm.h>
#include <cstdio>
#include <http_main.h>
#include <mpm_common.h>
#include <set>
#include <unixd.h>

namespace sso::httpd {
namespace {

Deployment* current_deployment = nullptr;

Account httpd_account() {
    return {ap_unixd_config.user_id, ap_unixd_config.group_id};
}

Workers count_workers() {
    const auto query = [](int what) {
        int count = 0;
        ap_mpm_query(what, &count);
        return static_cast<std::size_t>(std::max(count, 1));
    };
    const std::size_t threads = query(AP_MPMQ_MAX_THREADS);
    return {query(AP_MPMQ_MAX_DAEMONS) * threads, threads};
}

/// A trailer would join the headers after they were scrubbed.
void keep_trailers_apart(server_rec* server) {
    auto* core = static_cast<core_server_config*>(ap_get_core_module_config(server->module_config));
    if (core->merge_trailers == AP_MERGE_TRAILERS_ENABLE) {
        core->merge_trailers = AP_MERGE_TRAILERS_DISABLE;
        server_log().write(Severity::Warning, log_id::risky_setting,
                           "MergeTrailers On is ignored on hosts with single sign-on, since a "
                           "trailer could forge an identity header");
    }
}

void warn_of_risks(const SiteConfig& site) {
    for (const BrokerConfig& broker : site.brokers) {
        for (const auto& risk : risks_of(broker)) {
            server_log().write(Severity::Warning, log_id::risky_setting,
                               site.origin() + ", broker " + broker.label() + ": " + risk);
        }
    }
}

/// Only warnings, since a container's volumes often cannot be given other modes.
void check_key_files(server_rec* main_server, const Sources& sources) {
    constexpr std::string_view file_scheme = "file:";
    std::set<std::string> paths;
    for (const auto& [server, host] : hosts_of(main_server)) {
        if (host->enabled && host->configs.front().session_keys.empty()) {
            paths.insert(key_path(host->configs.front().state_dir));
        }
        for (const Line& line : host->lines) {
            for (const std::string& source : line.arguments) {
                if (line.directive == "SSOSessionKey" && source.starts_with(file_scheme)) {
                    paths.insert(sources.absolute(source.substr(file_scheme.size())));
                }
            }
        }
    }
    std::vector<std::string>& warnings = host_of(main_server).warnings;
    for (const std::string& path : paths) {
        const auto risks = risks_of_key_file(path);
        warnings.insert(warnings.end(), risks.begin(), risks.end());
    }
}

void deploy(apr_pool_t* pool, server_rec* main_server) {
    // Kept across reloads, so that counters go on and old and new children see each other.
    static SharedState& shared = SharedState::map();
    std::vector<HostSettings*> hosts;
    std::vector<SiteConfig> configs;
    for (server_rec* server = main_server; server != nullptr; server = server->next) {
        if (host_of(server).enabled) {
            keep_trailers_apart(server);
        }
    }
    for (const auto& [server, host] : hosts_of(main_server)) {
        if (host->enabled) {
            hosts.push_back(host);
            configs.insert(configs.end(), host->configs.begin(), host->configs.end());
        }
    }
    for (const auto& warning : host_of(main_server).warnings) {
        server_log().write(Severity::Warning, log_id::risky_setting, warning);
    }
    auto& deployment = make_in<Deployment>(pool, configs, count_workers(), shared, server_log());
    for (HostSettings* host : hosts) {
        warn_of_risks(host->configs.front());
        try {
            for (const SiteConfig& config : host->configs) {
                host->sites.push_back(&deployment.add_site(config));
            }
        } catch (const BadInput& error) {
            host->set_up_problem =
                std::string("SSOStateDir: ") + error.what() + "; then reload httpd";
            server_log().write(Severity::Error, log_id::store_trouble, host->set_up_problem);
        }
    }
    deployment.make_store_folders(httpd_account());
    deployment.prepare_stores();
    current_deployment = &deployment;
}

void log_if_failed(const char* error) {
    if (error != nullptr) {
        ap_log_error(APLOG_MARK, APLOG_CRIT, 0, ap_server_conf, "%s: %s",
                     describe(Cause::Internal).log_id.data(), error);
    }
}

int on_pre_config(apr_pool_t* /*pool*/, apr_pool_t* /*logs*/, apr_pool_t* /*temporary*/) {
    current_deployment = nullptr;
    return OK;
}

int on_check_config(apr_pool_t* /*pool*/, apr_pool_t* /*logs*/, apr_pool_t* temporary,
                    server_rec* main_server) {
    const char* error = config_barrier(temporary, [&] {
        resolve_hosts(main_server, sources_in(temporary));
        check_key_files(main_server, sources_in(temporary));
    });
    if (error != nullptr) {
        ap_log_error(APLOG_MARK, APLOG_STARTUP | APLOG_CRIT, 0, nullptr, "%s: %s",
                     describe(Cause::Misconfigured).log_id.data(), error);
    }
    return error == nullptr ? OK : HTTP_INTERNAL_SERVER_ERROR;
}

/// `httpd -t -D DUMP_SSO` is how ssoctl gets the configuration just as httpd reads it.
void on_test_config(apr_pool_t* pool, server_rec* main_server) {
    if (ap_exists_config_define("DUMP_SSO") == 0) {
        return;
    }
    log_if_failed(config_barrier(pool, [&] {
        Json sites = Json::array();
        for (const auto& [server, host] : hosts_of(main_server)) {
            if (host->enabled) {
                Json site = Json::object();
                site.add("lines", to_json(host->lines))
                    .add("error_log", percent_encode(or_empty(server->error_fname != nullptr
                                                                  ? server->error_fname
                                                                  : main_server->error_fname)));
                sites.push(std::move(site));
            }
        }
        Json warnings = Json::array();
        for (const auto& warning : host_of(main_server).warnings) {
            warnings.push(Json::string(percent_encode(warning)));
        }
        Json dump = Json::object();
        dump.add("mod_auth_sso", Json::number(1))
            .add("server_root", percent_encode(ap_server_root))
            .add("user", Json::number(httpd_account().user))
            .add("group", Json::number(httpd_account().group))
            .add("sites", std::move(sites))
            .add("warnings", std::move(warnings));
        if (std::puts(dump.dump().c_str()) < 0 || std::fflush(stdout) != 0) {
            throw BadInput("the configuration could not be printed");
        }
    }));
}

int on_post_config(apr_pool_t* pool, apr_pool_t* /*logs*/, apr_pool_t* temporary,
                   server_rec* main_server) {
    if (ap_state_query(AP_SQ_MAIN_STATE) != AP_SQ_MS_CREATE_PRE_CONFIG) {
        log_if_failed(config_barrier(temporary, [&] { deploy(pool, main_server); }));
    }
    return OK;
}

/// httpd's parent calls this about every ten seconds.
int on_monitor(apr_pool_t* pool, server_rec* /*main_server*/) {
    if (current_deployment != nullptr) {
        log_if_failed(config_barrier(pool, [] { current_deployment->sweep(httpd_account()); }));
    }
    return DECLINED;
}

} // namespace

const Deployment& deployment() {
    if (current_deployment == nullptr) {
        throw Failure(Cause::Internal, "the module's start-up failed; see the log of that time");
    }
    return *current_deployment;
}

void register_life_cycle_hooks() {
    ap_hook_pre_config(on_pre_config, nullptr, nullptr, APR_HOOK_MIDDLE);
    ap_hook_check_config(on_check_config, nullptr, nullptr, APR_HOOK_MIDDLE);
    ap_hook_test_config(on_test_config, nullptr, nullptr, APR_HOOK_MIDDLE);
    ap_hook_post_config(on_post_config, nullptr, nullptr, APR_HOOK_MIDDLE);
    ap_hook_monitor(on_monitor, nullptr, nullptr, APR_HOOK_MIDDLE);
}

} // namespace sso::httpd
