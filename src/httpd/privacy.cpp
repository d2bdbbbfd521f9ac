// mod_cache would store a page that a cookie opened, and serve it to anyone before access control.
// So might a cache in front of httpd.

#include "httpd/privacy.h"

#include "base/text.h"

#include <util_filter.h>

namespace sso::httpd {
namespace {

const char* const cache_control = "Cache-Control";
ap_filter_rec_t* privacy_filter = nullptr;

/// Takes a table's Cache-Control out, and adds to `kept` what does not invite a shared cache.
const char* keep_private_directives(apr_pool_t* pool, apr_table_t* table, const char* kept) {
    const char* list = apr_table_getm(pool, table, cache_control);
    apr_table_unset(table, cache_control);
    while (const char* item = list != nullptr ? ap_get_list_item(pool, &list) : nullptr) {
        const std::string_view directive = item; // in lower case
        if (directive != "public" && !directive.starts_with("private") &&
            !directive.starts_with("s-maxage")) {
            kept = apr_pstrcat(pool, kept, ", ", item, nullptr);
        }
    }
    return kept;
}

void make_private(request_rec* r) {
    const auto has = [&](const char* name) {
        return apr_table_get(r->headers_out, name) != nullptr ||
               (!apr_is_empty_table(r->err_headers_out) &&
                apr_table_get(r->err_headers_out, name) != nullptr);
    };
    const char* value = "private";
    if (has(cache_control)) {
        value = keep_private_directives(r->pool, r->headers_out, value);
        value = keep_private_directives(r->pool, r->err_headers_out, value);
    } else if (!has("Expires")) {
        value = "private, no-cache"; // or a browser would guess a lifetime, and outlast a logout
    }
    apr_table_addn(r->headers_out, cache_control, value);
}

apr_status_t on_output(ap_filter_t* filter, apr_bucket_brigade* brigade) {
    request_rec* r = filter->r;
    if (static_cast<const ClientRequestState*>(filter->ctx)->mark_private) {
        make_private(r);
    }
    r->no_cache = 0; // mod_cache has seen it, and httpd would only add an Expires for it
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void add_filter(request_rec* r, ClientRequestState& client) {
    r->no_cache = 1;
    ap_add_output_filter_handle(privacy_filter, &client, r, r->connection);
}

/// These may send their headers before a subrequest shows that they hold something protected.
bool may_include_others(const request_rec* r) {
    for (const ap_filter_t* filter = r->output_filters;
         filter != nullptr && filter->frec->ftype < AP_FTYPE_PROTOCOL; filter = filter->next) {
        if (contains_ignoring_case(filter->frec->name, "includes")) {
            return true;
        }
    }
    return r->finfo.filetype == APR_DIR ||
           (r->handler != nullptr && *r->handler == 's' && or_empty(r->handler) == "server-parsed");
}

void on_error_response(request_rec* r) {
    if (ClientRequestState* client = find_client_state(r); client != nullptr && client->personal) {
        add_filter(r, *client);
    }
}

} // namespace

void mark_personal(request_rec* r, const PathPolicy& policy) {
    ClientRequestState& client = client_state_of(r);
    for (r->no_cache = 1; r->main != nullptr; r->no_cache = 1) {
        r = r->main;
    }
    if (client.handling && !client.personal) {
        add_filter(r, client);
    }
    client.personal = true;
    client.mark_private = client.mark_private || policy.private_responses;
}

void protect_response(request_rec* r, ClientRequestState& client) {
    if (!client.personal && !client.cookies.empty() && may_include_others(r)) {
        mark_personal(r, policy_of(r));
    }
    if (client.personal) {
        add_filter(r, client);
    }
    client.handling = true;
}

void register_privacy_filter() {
    // After mod_headers, mod_expires and mod_cache; before the headers are sent.
    privacy_filter = ap_register_output_filter("SSO_PRIVATE", on_output, nullptr,
                                               static_cast<ap_filter_type>(AP_FTYPE_PROTOCOL - 1));
    ap_hook_insert_error_filter(on_error_response, nullptr, nullptr, APR_HOOK_LAST);
}

} // namespace sso::httpd
