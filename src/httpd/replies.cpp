#include "httpd/replies.h"

#include "httpd/barrier.h"
#include "httpd/request_state.h"
#include "pages/pages.h"

namespace sso::httpd {
namespace {

bool has_error_document(const request_rec* r, int status) {
    const auto* core =
        static_cast<const core_dir_config*>(ap_get_core_module_config(r->per_dir_config));
    const int index = ap_index_of_response(status);
    return core->response_code_exprs != nullptr &&
           apr_hash_get(core->response_code_exprs, &index, sizeof index) != nullptr;
}

bool describes_our_page(std::string_view header) {
    return header.starts_with("Content-") || header == "Vary";
}

/// err_headers_out is sent with every status, and survives an ErrorDocument.
template <typename Filter>
void add_headers(request_rec* r, const Reply& reply, Filter wanted) {
    for (const auto& [name, value] : reply.headers) {
        if (wanted(name)) {
            apr_table_t* table = name == "Location" ? r->headers_out : r->err_headers_out;
            (name == "Set-Cookie" ? apr_table_add : apr_table_set)(table, name.c_str(),
                                                                   value.c_str());
        }
    }
}

/// Failures take httpd's own way for errors, so no hook ever says OK in order to show a page.
void use_own_page(request_rec* r, const Reply& reply) {
    add_headers(r, reply, describes_our_page);
    ap_custom_response(r, reply.status, reply.body.c_str());
}

int send_failure(request_rec* r, Reply reply) {
    request_rec* client = r->main != nullptr ? r->main : r;
    apr_table_set(client->subprocess_env, "SSO_ERROR",
                  std::string(describe(reply.cause.value()).name).c_str());
    apr_table_set(client->subprocess_env, "SSO_ERROR_REFERENCE", reply.reference.c_str());
    add_headers(r, reply, [](std::string_view name) { return !describes_our_page(name); });
    const Reply& kept = make_in<Reply>(initial_request(r)->pool, std::move(reply));
    client_state_of(r).failure = &kept;
    if (has_error_document(client, kept.status)) {
        return kept.status;
    }
    if (r == client) {
        use_own_page(r, kept);
    } else { // mod_dir may still find another index, which must not get our page's headers
        ap_custom_response(client, kept.status, kept.body.c_str());
    }
    return kept.status;
}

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

Failure current_failure() {
    try {
        throw;
    } catch (const Failure& failure) {
        return failure;
    } catch (const std::exception& error) {
        return {Cause::Internal,
                std::string("unexpected: ") + error.what() + "; please report this"};
    } catch (...) {
        return {Cause::Internal, "an unknown exception; please report this"};
    }
}

} // namespace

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

bool is_error_document(const request_rec* r) {
    return r->prev != nullptr && r->main == nullptr && r->status != HTTP_OK;
}

int refuse_error_document(request_rec* r) {
    if (const Reply* failure = client_state_of(r).failure;
        failure != nullptr && failure->status == r->status) {
        use_own_page(r->prev, *failure);
    }
    return HTTP_FORBIDDEN; // httpd answers with the first error's status
}

int send_reply(request_rec* r, Reply reply) {
    if (reply.cause) {
        return send_failure(r, std::move(reply));
    }
    add_headers(r, reply, [](std::string_view /*name*/) { return true; });
    if (ap_is_HTTP_REDIRECT(reply.status)) {
        return reply.status;
    }
    r->status = reply.status;
    ap_set_content_type(
        r, copy_to(r->pool, reply.content_type.empty() ? "text/plain" : reply.content_type));
    ap_rwrite(reply.body.data(), static_cast<int>(reply.body.size()), r);
    return OK;
}

int answer_exception(request_rec* r) noexcept {
    try {
        const Failure failure = current_failure();
        if (is_error_document(r)) {
            return refuse_error_document(r);
        }
        HttpdRequest request(r);
        Reply reply = report_failure(site_of(r), request, failure, {});
        return answers_the_client(r) ? send_reply(r, std::move(reply)) : reply.status;
    } catch (...) {
        return HTTP_INTERNAL_SERVER_ERROR;
    }
}

} // namespace sso::httpd
