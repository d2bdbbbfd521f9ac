// Serves the metadata of paths with SSOBearer. For any other path its URL stays the application's.

#include "access/bearer/resource_metadata.h"

#include "httpd/barrier.h"
#include "httpd/bearer.h"
#include "httpd/replies.h"
#include "httpd/request_state.h"

namespace sso::httpd {
namespace {

const char* const reply_key = "mod_auth_sso:resource_metadata";

std::optional<Reply> metadata_of(request_rec* r, const LocalPath& resource) {
    const auto demands = HttpdRequest(r).demands_of(resource);
    if (!demands || !demands->policy.bearer.is_on()) {
        return std::nullopt;
    }
    std::vector<Realm*> realms;
    for (const std::string& name : demands->brokers) {
        realms.push_back(&site_of(r)->realm(name));
    }
    return resource_metadata(realms, resource);
}

int claim_if_described(request_rec* r) {
    if (r->main != nullptr || r->prev != nullptr || r->method_number != M_GET ||
        r->proxyreq == PROXYREQ_PROXY || site_of(r) == nullptr) {
        return DECLINED;
    }
    const auto resource = resource_described_at(HttpdRequest(r).target());
    auto reply = resource ? metadata_of(r, *resource) : std::nullopt;
    if (!reply) {
        return DECLINED;
    }
    apr_pool_userdata_setn(&make_in<Reply>(r->pool, std::move(*reply)), reply_key, nullptr,
                           r->pool);
    r->proxyreq = PROXYREQ_NONE;
    r->handler = "sso-route"; // so that FallbackResource leaves it alone
    r->filename = own_file.data();
    return OK;
}

int on_translate_metadata_name(request_rec* r) {
    const char* path = r->uri;
    if (path[0] != '/' || path[1] != '.' || !or_empty(path).starts_with(resource_metadata_path)) {
        return DECLINED;
    }
    return barrier(r, [&] { return claim_if_described(r); });
}

int on_handle_metadata(request_rec* r) {
    void* reply = nullptr;
    if (r->filename == own_file.data()) {
        apr_pool_userdata_get(&reply, reply_key, r->pool);
    }
    return reply == nullptr
               ? DECLINED
               : barrier(r, [&] { return send_reply(r, *static_cast<const Reply*>(reply)); });
}

} // namespace

void register_resource_metadata_hooks() {
    // Ahead of mod_rewrite and mod_proxy, as for the module's other URLs.
    ap_hook_translate_name(on_translate_metadata_name, nullptr, nullptr, APR_HOOK_REALLY_FIRST - 1);
    ap_hook_handler(on_handle_metadata, nullptr, nullptr, APR_HOOK_REALLY_FIRST - 1);
}

} // namespace sso::httpd
