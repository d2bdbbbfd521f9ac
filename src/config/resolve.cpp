#include "config/resolve.h"

#include "config/broker_checks.h"
#include "config/directives.h"
#include "config/routes.h"

#include <algorithm>
#include <set>

namespace sso {
namespace {

bool is_one_of(const Line& line, std::initializer_list<std::string_view> directives) {
    return std::find(directives.begin(), directives.end(), line.directive) != directives.end();
}

/// How to get out of this host is the same for every broker. Nothing else reaches into
/// <SSOBroker>, so that one broker's secret is never sent to another.
bool describes_transport(const Line& line) {
    return is_one_of(line, {"SSOCAFile", "SSOProxy", "SSOBrokerTimeout", "SSOAllowInsecureHTTP"});
}

BrokerConfig resolve_broker(const std::string& name, const Lines& all, Sources& sources) {
    Lines own;
    for (const Line& line : all) {
        if (!name.empty() && line.broker.empty() && describes_transport(line)) {
            own.push_back(line);
            own.back().broker = name;
        }
    }
    std::copy_if(all.begin(), all.end(), std::back_inserter(own),
                 [&](const Line& line) { return line.broker == name; });
    BrokerConfig broker{.name = name};
    for (const Line& line : in_force(own)) {
        apply(line, broker, sources);
    }
    complete_broker(broker);
    return broker;
}

void check_callback(const SiteConfig& site, const BrokerConfig& broker) {
    const std::string& path = broker.redirect_uri.path;
    for (const auto route : route_names) {
        if (path == site.base_path + std::string(route)) {
            throw ConfigError("SSORedirectURI: " + path + " is in use under SSOBasePath");
        }
    }
    // RFC 9700 section 4.4.2.2: the path is what tells which provider answered.
    for (const auto& other : site.brokers) {
        if (&other != &broker && other.redirect_uri.path == path &&
            (other.provider() != broker.provider() || !broker.require_state)) {
            throw ConfigError("SSORedirectURI: the brokers " + broker.label() + " and " +
                              other.label() + " each need a callback path of their own");
        }
    }
}

/// The host as it is under one of its names.
SiteConfig site_at(const std::string& origin, SiteConfig site) {
    const std::size_t names = site.brokers.front().redirect_uris.size();
    for (BrokerConfig& broker : site.brokers) {
        const auto& urls = broker.redirect_uris;
        const auto url = std::find_if(urls.begin(), urls.end(),
                                      [&](const Url& each) { return each.origin == origin; });
        if (url == urls.end() || urls.size() != names) {
            throw ConfigError("SSORedirectURI: all brokers of a host need the same origins");
        }
        broker.redirect_uri = *url;
    }
    for (const auto& broker : site.brokers) {
        check_callback(site, broker);
    }
    return site;
}

} // namespace

bool asks_for_broker(const Line& line) {
    return !line.reset && (!line.broker.empty() || names_provider(line) ||
                           is_one_of(line, {"SSOEndpoint", "SSOClientID", "SSOClientSecret",
                                            "SSOClientKey", "SSORedirectURI"}));
}

std::vector<SiteConfig> resolve_sites(const Lines& lines, Sources& sources) {
    SiteConfig site;
    std::set<std::string> broker_names;
    for (const Line& line : in_force(lines)) {
        apply(line, site, sources);
        if (asks_for_broker(line)) {
            broker_names.insert(line.broker);
        }
    }
    if (broker_names.empty()) {
        return {};
    }
    for (const auto& name : broker_names) {
        site.brokers.push_back(resolve_broker(name, lines, sources));
    }
    std::vector<SiteConfig> sites;
    for (const Url& url : site.brokers.front().redirect_uris) {
        sites.push_back(site_at(url.origin, site));
    }
    if (site.redis && site.session_keys.empty()) {
        throw IncompleteConfig("SSOSessionKey is missing: hosts that share an SSOStore need the "
                               "same key. 'openssl rand -hex 32' makes one");
    }
    return sites;
}

PathPolicy resolve_path(const Lines& lines) {
    Sources none("");
    PathPolicy policy;
    for (const Line& line : in_force(lines)) {
        apply(line, policy, none);
    }
    return policy;
}

} // namespace sso
