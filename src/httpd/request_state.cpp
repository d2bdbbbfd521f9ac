#include "httpd/request_state.h"

#include "access/access.h"
#include "base/handle.h"
#include "httpd/logging.h"

namespace sso::httpd {

const Session* session_of(request_rec* r, Realm& realm) {
    ClientRequestState& client = client_state_of(r);
    for (const KnownUser* known = client.users; known != nullptr; known = known->next) {
        if (known->realm == &realm) {
            return known->session.get();
        }
    }
    HttpdRequest request(r);
    // In the initial request's pool: httpd's tables point into the session until it has logged.
    client.users = &make_in<KnownUser>(
        initial_request(r)->pool,
        KnownUser{&realm, identify(realm, request, policy_of(r), Use::Extend), client.users});
    return client.users->session.get();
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
