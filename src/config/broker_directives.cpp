#include "config/directives.h"

#include <algorithm>

namespace sso {
namespace {

using Broker = BrokerConfig;

std::string url_without_query(Arguments& arguments) {
    std::string url = Url::parse(arguments.word()).text;
    if (url.find('?') != std::string::npos) {
        throw BadInput("the URL must not have a query");
    }
    return url;
}

void set_broker_url(Broker& broker, Arguments& arguments) {
    broker.dialect = Dialect::Connectis;
    broker.url = url_without_query(arguments);
    broker.url.erase(broker.url.find_last_not_of('/') + 1);
}

void set_issuer(Broker& broker, Arguments& arguments) {
    broker.dialect = Dialect::OpenIdConnect;
    broker.url = url_without_query(arguments);
    if (broker.url.find("/.well-known/") != std::string::npos) {
        throw BadInput("give the issuer itself, without /.well-known/openid-configuration");
    }
}

void set_endpoint(Broker& broker, Arguments& arguments) {
    const std::string keyword = lower(arguments.word());
    const auto* names = std::find_if(endpoint_names.begin(), endpoint_names.end(),
                                     [&](const auto& known) { return known.keyword == keyword; });
    if (names == endpoint_names.end()) {
        throw BadInput(in_quotes(keyword) + " is not an endpoint");
    }
    const Url url = Url::parse(arguments.word());
    if (keyword != "userinfo" && url.text.find(token_placeholder) != std::string::npos) {
        throw BadInput("only the user info URL can hold {token}");
    }
    broker.endpoints.urls.at(names - endpoint_names.begin()) = for_tenant(url.text);
}

void set_redirect_uris(Broker& broker, Arguments& arguments) {
    for (const auto& text : arguments.rest()) {
        const Url url = Url::parse(text);
        if (url.path == "/" || url.path.find("//") != std::string::npos) {
            throw BadInput("the callback needs a path of its own, such as /sso/callback");
        }
        for (const Url& other : broker.redirect_uris) {
            if (other.origin == url.origin) {
                throw BadInput("two of the URLs have the origin " + url.origin);
            }
        }
        broker.redirect_uris.push_back(url);
    }
    broker.redirect_uri = broker.redirect_uris.front();
}

void set_scope(Broker& broker, Arguments& arguments) {
    broker.scope = join(arguments.rest(), " ");
}

void set_client_key(Broker& broker, Arguments& arguments) {
    broker.http.key_pem = arguments.sources.key(arguments.word());
    broker.client_keys.emplace_back(PrivateKey::from_pem(broker.http.key_pem),
                                    arguments.option("kid").value_or(""),
                                    arguments.option("alg").value_or(""));
}

void set_client_auth(Broker& broker, Arguments& arguments) {
    broker.client_auth =
        arguments.keyword<ClientAuth>({{"client_secret_basic", ClientAuth::Basic},
                                       {"client_secret_post", ClientAuth::Post},
                                       {"private_key_jwt", ClientAuth::PrivateKeyJwt},
                                       {"tls_client_auth", ClientAuth::MutualTls},
                                       {"none", ClientAuth::None}});
}

void set_decryption_keys(Broker& broker, Arguments& arguments) {
    for (const auto& source : arguments.rest()) {
        broker.decryption_keys.push_back({PrivateKey::from_pem(arguments.sources.key(source))});
        if (broker.decryption_keys.back().key.type() != KeyType::Rsa) {
            throw BadInput("the key must be an RSA key");
        }
    }
}

void set_issuer_keys(Broker& broker, Arguments& arguments) {
    for (const auto& path : arguments.rest()) {
        for (const auto& key : PublicKey::all_from_pem(arguments.sources.file(path))) {
            broker.issuer_keys.push_back({key, "", ""});
        }
    }
}

void set_tenants(Broker& broker, Arguments& arguments) {
    for (const auto& tenant : arguments.rest()) {
        if (!is_word(tenant, "-._")) {
            throw BadInput(in_quotes(tenant) + " is not a tenant id");
        }
        broker.tenants.push_back(tenant);
    }
}

void set_token_algorithms(Broker& broker, Arguments& arguments) {
    const auto known = signature_algorithms();
    for (const auto& name : arguments.rest()) {
        if (!is_hmac(name) && std::find(known.begin(), known.end(), name) == known.end()) {
            throw BadInput(in_quotes(name) + " is not one of " + join(known, ", ") +
                           ", HS256, HS384 and HS512");
        }
        broker.token_algorithms.push_back(name);
    }
}

void set_refresh(Broker& broker, Arguments& arguments) {
    broker.refresh = arguments.on_off();
    if (const auto grace = arguments.option("grace")) {
        broker.refresh_grace = parse_duration(*grace, 0s, 24h);
    }
}

void set_on_failure(Broker& broker, Arguments& arguments) {
    broker.on_failure.logout = arguments.flag("logout");
    broker.on_failure.return_to_page = arguments.keyword<bool>({{"page", false}, {"return", true}});
}

void set_logout(Broker& broker, Arguments& arguments) {
    if (arguments.at_end()) {
        throw BadInput("an option is missing");
    }
    if (const auto path = arguments.option("return")) {
        broker.logout.return_path = LocalPath::parse(*path);
        if (!broker.logout.return_path || path->starts_with("//")) {
            throw BadInput("return= takes a path of this site, which starts with one slash");
        }
    }
    const auto is_on = [&](std::string_view name) {
        return Arguments::choose<bool>(arguments.option(name).value_or("on"),
                                       {{"on", true}, {"off", false}});
    };
    broker.logout.provider = is_on("provider");
    broker.logout.revoke = is_on("revoke");
    broker.logout.hint = is_on("hint");
}

void set_user_attribute(Broker& broker, Arguments& arguments) {
    broker.user_id.attribute = arguments.word();
    if (!arguments.at_end()) {
        broker.user_id.pattern.emplace(arguments.word());
    }
    if (!arguments.at_end()) {
        broker.user_id.replacement = arguments.word();
        broker.user_id.pattern->check_replacement(broker.user_id.replacement);
    }
}

void set_proxy(Broker& broker, Arguments& arguments) {
    broker.http.proxy = arguments.sources.one_line_secret(arguments.word());
    require_proxy_url(broker.http.proxy);
}

std::string certificates(Arguments& arguments) {
    std::string pem = arguments.sources.file(arguments.word());
    require_certificate(pem);
    return pem;
}

template <bool Broker::*field>
void set_flag(Broker& broker, Arguments& arguments) {
    broker.*field = arguments.on_off();
}

template <std::string Broker::*field>
void set_word(Broker& broker, Arguments& arguments) {
    broker.*field = arguments.word();
}

constexpr auto table = std::to_array<DirectiveFor<Broker>>({
    {"SSOBrokerURL", "url", set_broker_url},
    {"SSOIssuer", "url", set_issuer},
    {"SSOEndpoint", "authorize|token|userinfo|logout|revocation|jwks|par|introspection url",
     set_endpoint, Repeat::PerFoldedName},
    {"SSOTenants", "id ...", set_tenants},
    {"SSOIssuerKey", "path ...", set_issuer_keys},
    {"SSOTokenAlgorithms", "name ...", set_token_algorithms},
    {"SSOClientID", "id", set_word<&Broker::client_id>},
    {"SSOClientSecret", "secret",
     [](Broker& b, Arguments& a) { b.client_secret = a.sources.one_line_secret(a.word()); }},
    {"SSOClientKey", "key [kid=id] [alg=name]", set_client_key},
    {"SSOClientCertificate", "path",
     [](Broker& b, Arguments& a) { b.http.certificate_pem = certificates(a); }},
    {"SSOClientAuth", "client_secret_basic|client_secret_post|private_key_jwt|tls_client_auth|none",
     set_client_auth},
    {"SSODecryptionKey", "key ...", set_decryption_keys},
    {"SSORedirectURI", "url ...", set_redirect_uris},
    {"SSOScope", "scope ...", set_scope},
    {"SSOFlow", "code|implicit",
     [](Broker& b, Arguments& a) {
         b.implicit = a.keyword<bool>({{"code", false}, {"implicit", true}});
     }},
    {"SSOResponseMode", "redirect|form_post",
     [](Broker& b, Arguments& a) {
         b.form_post = a.keyword<bool>({{"redirect", false}, {"form_post", true}});
     }},
    {"SSORequireState", "On|Off", set_flag<&Broker::require_state>},
    {"SSOPKCE", "On|Off", set_flag<&Broker::pkce>},
    {"SSOPushAuthorization", "On|Off",
     [](Broker& b, Arguments& a) { b.push_authorization = a.on_off(); }},
    {"SSOSignRequests", "On|Off", set_flag<&Broker::sign_requests>},
    {"SSOUserInfo", "On|Off", set_flag<&Broker::use_user_info>},
    {"SSOAccessTokenAttributes", "On|Off", set_flag<&Broker::access_token_attributes>},
    {"SSORefresh", "On|Off [grace=duration]", set_refresh},
    {"SSOClockSkew", "duration",
     [](Broker& b, Arguments& a) { b.clock_skew = parse_duration(a.word(), 0s, 1h); }},
    {"SSOOnFailure", "page|return [logout]", set_on_failure},
    {"SSOLogout", "[return=/path] [provider=on|off] [revoke=on|off] [hint=on|off]", set_logout},
    {"SSOUserAttribute", "attribute [regex [replacement]]", set_user_attribute},
    {"SSOLevelAttribute", "attribute", set_word<&Broker::level_attribute>},
    {"SSOCAFile", "path", [](Broker& b, Arguments& a) { b.http.trusted_pem = certificates(a); }},
    {"SSOProxy", "url", set_proxy},
    {"SSOBrokerTimeout", "duration",
     [](Broker& b, Arguments& a) { b.http.timeout = parse_duration(a.word(), 100ms, 5min); }},
    {"SSOAllowInsecureHTTP", "On|Off", set_flag<&Broker::allow_http>},
});

} // namespace

std::span<const DirectiveFor<BrokerConfig>> broker_directives() {
    return table;
}

} // namespace sso
