#include "httpd/config_check.h"

#include "base/text.h"
#include "config/directives.h"
#include "config/resolve.h"
#include "config/state_dir.h"

#include <algorithm>

namespace sso::httpd {
namespace {

const char* const four_lines =
    "SSOBrokerURL (or SSOIssuer), SSOClientID, SSOClientSecret and SSORedirectURI";

std::string place_of(const server_rec* server) {
    return server->is_virtual == 0 ? ""
                                   : ", in the virtual host at " + std::string(server->defn_name) +
                                         ':' + std::to_string(server->defn_line_number);
}

void check_state(const SiteConfig& config) {
    if (!config.redis) {
        check_state_dir(config.state_dir);
    }
    // Only a test: a damaged key must not keep httpd, and its other sites, from starting.
    if (config.session_keys.empty() && ap_state_query(AP_SQ_RUN_MODE) == AP_SQ_RM_CONFIG_TEST) {
        check_key(config.state_dir);
    }
}

/// Returns what is missing from a host that has some of the required lines.
std::string resolve(const server_rec* server, HostSettings& host, Sources& sources) {
    try {
        host.configs = resolve_sites(host.lines, sources);
        if (!host.configs.empty()) {
            check_state(host.configs.front());
        }
    } catch (const IncompleteConfig& error) {
        return error.what() + place_of(server);
    } catch (const ConfigError& error) {
        throw ConfigError(error.what() + place_of(server));
    } catch (const BadInput& error) {
        throw ConfigError(std::string("SSOStateDir: ") + error.what() + place_of(server));
    }
    host.enabled = !host.configs.empty();
    for (const auto& name : host.header_names) {
        host.reserved.add(name);
    }
    return "";
}

/// Whether `AuthType SSO` is among these lines or inside them, other than in a virtual host.
bool uses_sso(const ap_directive_t* line) {
    for (; line != nullptr; line = line->next) {
        if (equal_ignoring_case(line->directive, "AuthType")
                ? equal_ignoring_case(line->args, "SSO") ||
                      equal_ignoring_case(line->args, "\"SSO\"")
                : !equal_ignoring_case(line->directive, "<VirtualHost") &&
                      uses_sso(line->first_child)) {
            return true;
        }
    }
    return false;
}

/// Lines made by one mod_macro macro share a place, so a place may have several sections.
bool section_uses_sso(const server_rec* server) {
    bool found = false;
    for (const ap_directive_t* line = ap_conftree; line != nullptr; line = line->next) {
        if (equal_ignoring_case(line->directive, "<VirtualHost") &&
            static_cast<unsigned>(line->line_num) == server->defn_line_number &&
            or_empty(line->filename) == or_empty(server->defn_name)) {
            if (!uses_sso(line->first_child)) {
                return false;
            }
            found = true;
        }
    }
    return found;
}

bool has_broker(const HostSettings& host, const std::string& name) {
    return host.enabled && host.configs.front().broker(name) != nullptr;
}

} // namespace

std::vector<std::pair<server_rec*, HostSettings*>> hosts_of(server_rec* main_server) {
    std::vector<std::pair<server_rec*, HostSettings*>> hosts;
    for (server_rec* server = main_server; server != nullptr; server = server->next) {
        if (server == main_server || &host_of(server) != &host_of(main_server)) {
            hosts.emplace_back(server, &host_of(server));
        }
    }
    return hosts;
}

// The main server's lines may be just a start that virtual hosts complete. A virtual host that adds
// none of the required lines to such a start has no single sign-on.
void resolve_hosts(server_rec* main_server, Sources& sources) {
    const auto hosts = hosts_of(main_server);
    std::string missing_in_main;
    for (const auto& [server, host] : hosts) {
        const std::string missing = resolve(server, *host, sources);
        const auto own_lines =
            host->lines.begin() + static_cast<std::ptrdiff_t>(host->inherited_lines);
        const bool turns_off = std::any_of(own_lines, host->lines.end(), [](const Line& line) {
            return line.reset && names_provider(line);
        });
        if (server == main_server) {
            missing_in_main = missing;
        } else if (!missing.empty() &&
                   (std::any_of(own_lines, host->lines.end(), asks_for_broker) ||
                    (host_of(main_server).enabled && !turns_off))) {
            throw ConfigError(missing);
        }
    }
    const auto any_host = [&](auto test) {
        return std::any_of(hosts.begin(), hosts.end(),
                           [&](auto& host) { return test(*host.second); });
    };
    if (!any_host([](const HostSettings& host) { return host.enabled; })) {
        if (!missing_in_main.empty()) {
            throw ConfigError(missing_in_main);
        }
        if (uses_sso(ap_conftree)) {
            throw ConfigError(std::string("AuthType SSO needs ") + four_lines);
        }
    }
    for (server_rec* server = main_server->next; server != nullptr; server = server->next) {
        if (!host_of(server).enabled && section_uses_sso(server)) {
            throw ConfigError(missing_in_main.empty() ? std::string("AuthType SSO needs ") +
                                                            four_lines + place_of(server)
                                                      : missing_in_main + place_of(server));
        }
    }
    for (const auto& [server, host] : hosts) {
        for (const auto& name : host->brokers_used) {
            const auto knows = [&](const HostSettings& some) { return has_broker(some, name); };
            if (server == main_server ? !any_host(knows) : !knows(*host)) {
                throw ConfigError("SSOUseBroker: there is no <SSOBroker " + name + '>' +
                                  place_of(server));
            }
        }
    }
}

} // namespace sso::httpd
