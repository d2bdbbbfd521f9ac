// Before anything else sees a request to a host with single sign-on, on public paths too: takes out
// every header that the module may set, and the module's cookies.

#include "httpd/scrub.h"

#include "base/text.h"
#include "httpd/barrier.h"
#include "httpd/request_state.h"

#include <cstring>

namespace sso::httpd {
namespace {

/// `name` is in lower case. Inlined, since a call would cost more than the comparison.
template <std::size_t size>
bool is_named(const apr_table_entry_t& header, const char (&name)[size]) {
    constexpr char lower_case_bit = 0x20;
#pragma GCC unroll 16
    for (std::size_t i = 0; i + 1 < size; ++i) {
        if ((header.key[i] | lower_case_bit) != name[i]) {
            return false;
        }
    }
    return header.key[size - 1] == '\0';
}

/// mod_proxy drops the headers that Connection names, also those that we add later.
void clean_connection(request_rec* r, apr_table_entry_t& header, const ReservedNames& reserved) {
    std::vector<std::string> kept;
    for (const auto token : split(header.val, ",; \t")) {
        if (std::string name(token); !reserved.covers(name.c_str())) {
            kept.push_back(std::move(name));
        }
    }
    header.val = copy_to(r->pool, join(kept, ", "));
}

[[gnu::always_inline]] inline bool is_unusual_connection(const apr_table_entry_t& header) {
    return is_named(header, "connection") && std::strcmp(header.val, "keep-alive") != 0;
}

[[gnu::noinline]] int clean_unusual(request_rec* r, const ReservedNames& reserved) {
    return barrier(r, [&] {
        for (apr_table_entry_t& header : entries_of(r->headers_in)) {
            if (is_unusual_connection(header)) {
                clean_connection(r, header, reserved);
            }
        }
        remove_reserved_headers(r);
        // mod_http2 would replay this request, without the cookies that were taken out of it.
        if (find_client_state(r) != nullptr &&
            or_empty(apr_table_get(r->headers_in, "Upgrade")).starts_with("h2")) {
            apr_table_unset(r->headers_in, "Upgrade");
        }
        return DECLINED;
    });
}

[[gnu::noinline]] void take_cookies(request_rec* r, apr_table_entry_t& header) noexcept {
    const std::string_view line = header.val;
    const bool maybe_repeated = line.find(',') != std::string_view::npos &&
                                apr_table_get(r->headers_in, "Sec-Fetch-Site") == nullptr;
    apr_pool_t* pool = initial_request(r)->pool;
    const SortedCookies sorted = sort_cookies(
        line, maybe_repeated, static_cast<char*>(apr_palloc(pool, 2 * line.size() + 3)));
    client_state_of(r).cookies = sorted.ours;
    header.val = const_cast<char*>(sorted.others.data());
    if (sorted.others.empty()) {
        apr_table_unset(r->headers_in, "Cookie");
    }
}

[[gnu::always_inline]] inline int inspect(request_rec* r, const ReservedNames& reserved) {
    apr_table_entry_t* cookies = nullptr; // httpd has merged repeated lines into one
    bool suspect = false;
    for (apr_table_entry_t& header : entries_of(r->headers_in)) {
        if (is_named(header, "cookie")) {
            cookies = &header;
        } else if (reserved.may_cover(header.key) || is_unusual_connection(header)) {
            suspect = true;
        }
    }
    if (cookies != nullptr && std::strstr(cookies->val, cookie_mark.data()) != nullptr) {
        take_cookies(r, *cookies);
    }
    return suspect ? clean_unusual(r, reserved) : DECLINED;
}

[[gnu::noinline]] int on_internal_redirect(request_rec* r) {
    // A protected ErrorDocument stays protected, whatever refused the request before it.
    if (r->status != HTTP_OK &&
        (r->prev->filename == own_file.data() || has_our_auth_type(r->prev))) {
        separate_configuration(r->prev);
    }
    // It has the same table, where our own headers may be by now. But a redirect to the
    // ErrorDocument of a malformed request is the first that we see of that.
    const HostSettings& host = host_of(r->server);
    if (!host.enabled || find_client_state(r) != nullptr) {
        return DECLINED;
    }
    apr_table_compress(r->headers_in, APR_OVERLAP_TABLES_MERGE);
    return inspect(r, host.reserved);
}

int on_request_read(request_rec* r) {
    if (r->prev != nullptr) {
        return on_internal_redirect(r);
    }
    const HostSettings& host = host_of(r->server);
    return host.enabled ? inspect(r, host.reserved) : DECLINED;
}

} // namespace

void remove_reserved_headers(request_rec* r) {
    const ReservedNames& reserved = host_of(r->server).reserved;
    for (std::size_t i = 0; i < entries_of(r->headers_in).size();) {
        if (const char* name = entries_of(r->headers_in)[i].key; reserved.covers(name)) {
            apr_table_unset(r->headers_in, name);
        } else {
            ++i;
        }
    }
}

void register_scrub_hook() {
    ap_hook_post_read_request(on_request_read, nullptr, nullptr, APR_HOOK_REALLY_FIRST - 1);
}

} // namespace sso::httpd
