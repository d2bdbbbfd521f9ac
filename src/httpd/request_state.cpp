#include "httpd/request_state.h"

#include "base/handle.h"
#include "httpd/logging.h"

#include <http_ssl.h>

namespace sso::httpd {
namespace {

/// A look-ahead of mod_rewrite, or of an expression, is made without the filter that running needs.
bool can_be_run(const request_rec* subrequest) {
    for (const ap_filter_t* filter = subrequest->output_filters; filter != nullptr;
         filter = filter->next) {
        if (filter->frec == ap_subreq_core_filter_handle) {
            return true;
        }
    }
    return false;
}

} // namespace

bool is_own_url(const request_rec* r) {
    const Site* site = site_of(r);
    return r->filename == own_file.data() ||
           (site != nullptr && r->main == nullptr && site->route_at(or_empty(r->uri)));
}

bool answers_the_client(request_rec* r) {
    const request_rec* main = r->main;
    if (main == nullptr) {
        return true;
    }
    const bool may_need_index =
        main->finfo.filetype == APR_DIR ||
        (main->finfo.filetype == APR_NOFILE && main->proxyreq == PROXYREQ_NONE);
    return main->main == nullptr && may_need_index && !client_state_of(r).handling && can_be_run(r);
}

std::string HttpdRequest::client_certificate() const {
    return std::string(
        or_empty(ap_ssl_var_lookup(r_->pool, r_->server, r_->connection, r_, "SSL_CLIENT_CERT")));
}

std::optional<Demands> HttpdRequest::demands_of(const LocalPath& path) {
    const std::string target = path.text().substr(0, path.text().find('#'));
    const Site* site = site_of(r_);
    if (site == nullptr || site->route_at(target.substr(0, target.find('?')))) {
        return std::nullopt;
    }
    bool& as_anonymous = client_state_of(r_).as_anonymous;
    const bool before = std::exchange(as_anonymous, true);
    const auto lookup = look_up(r_, target);
    as_anonymous = before;
    if (ap_is_HTTP_SERVER_ERROR(lookup->status) || lookup->status == HTTP_BAD_REQUEST) {
        return std::nullopt;
    }
    const auto names = path_of(lookup.get()).brokers;
    const Level* level = state_of(lookup.get()).wanted_level;
    return Demands{.brokers = names.empty() ? std::vector<std::string>{""}
                                            : std::vector(names.begin(), names.end()),
                   .policy = policy_of(lookup.get()),
                   .level = level != nullptr ? std::optional(*level) : std::nullopt,
                   .needs_login =
                       lookup->status == HTTP_UNAUTHORIZED && has_our_auth_type(lookup.get())};
}

LocalPath HttpdRequest::target() const {
    std::string_view text = or_empty(initial_->unparsed_uri);
    if (const auto authority = text.find("://");
        !text.starts_with('/') && authority != std::string_view::npos) {
        text.remove_prefix(std::min(text.find('/', authority + 3), text.size()));
    }
    // Most of the module's own URLs are no place to come back to.
    const OwnRequest* own = client_state_of(r_).own;
    if (own != nullptr && own->r == initial_ && own->route != Route::Logout &&
        own->route != Route::Login) {
        return {};
    }
    return LocalPath::parse(text).value_or(LocalPath());
}

std::string_view HttpdRequest::query() const {
    const OwnRequest* own = client_state_of(r_).own;
    return own != nullptr ? own->query : "";
}

std::string_view HttpdRequest::header(const char* name) const {
    return or_empty(apr_table_get(initial_->headers_in, name));
}

std::optional<std::string> HttpdRequest::read_body(std::size_t limit) {
    request_rec* reader = r_->main != nullptr ? r_->main : r_;
    const Handle<apr_bucket_brigade, apr_brigade_destroy> brigade(
        apr_brigade_create(reader->pool, reader->connection->bucket_alloc));
    std::string body;
    for (bool ended = false; !ended; apr_brigade_cleanup(brigade.get())) {
        if (ap_get_brigade(reader->input_filters, brigade.get(), AP_MODE_READBYTES, APR_BLOCK_READ,
                           AP_IOBUFSIZE) != APR_SUCCESS ||
            APR_BRIGADE_EMPTY(brigade)) {
            return std::nullopt;
        }
        for (apr_bucket* bucket = APR_BRIGADE_FIRST(brigade);
             bucket != APR_BRIGADE_SENTINEL(brigade); bucket = APR_BUCKET_NEXT(bucket)) {
            const char* data = nullptr;
            apr_size_t size = 0;
            if (apr_bucket_read(bucket, &data, &size, APR_BLOCK_READ) != APR_SUCCESS ||
                body.size() + size > limit) {
                return std::nullopt;
            }
            body.append(size != 0 ? data : "", size);
            ended = ended || APR_BUCKET_IS_EOS(bucket);
        }
    }
    return body;
}

void HttpdRequest::write(Severity severity, std::string_view id, const std::string& text) {
    log_request(r_, severity, id, text);
}

} // namespace sso::httpd
