// sso_attr() and sso_attrs() in httpd's expressions.

#include "base/text.h"
#include "httpd/barrier.h"
#include "httpd/evaluation.h"
#include "httpd/handover.h"
#include "httpd/privacy.h"
#include "identity/header_value.h"

#include <ap_expr.h>

namespace sso::httpd {
namespace {

std::optional<Attribute> attribute_for(request_rec* r, const char* name) {
    if (r == nullptr) {
        return std::nullopt;
    }
    Evaluation* evaluation = Evaluation::of(r);
    if (evaluation != nullptr && evaluation->session == nullptr) {
        evaluation->read_unknown =
            true; // in a Require line, asking about the user asks for a login
        return std::nullopt;
    }
    if (!host_of(r->server).enabled) {
        return std::nullopt;
    }
    mark_personal(r, policy_of(r));
    Realm& realm = realm_of(r);
    const Session* session = usable_session(r, realm, policy_of(r));
    if (session == nullptr || objection_to(r, realm.site)) {
        return std::nullopt;
    }
    const auto found = session->record.identity.attributes.find(name);
    if (found && found->exposure == Exposure::Unknown) {
        if (evaluation == nullptr) {
            throw BadInput("the broker withheld the values of " + in_quotes(name));
        }
        evaluation->read_unknown = true;
    }
    return found;
}

/// An error fails the whole expression, so that an outage is never read as "no such attribute".
template <typename Use>
void with_attribute(ap_expr_eval_ctx_t* context, const char* name, Use use) {
    const char* error = config_barrier(context->p, [&] {
        if (const auto attribute = attribute_for(context->r, name != nullptr ? name : "")) {
            use(*attribute);
        }
    });
    if (error != nullptr) {
        *context->err = error;
    }
}

const char* as_text(ap_expr_eval_ctx_t* context, const void* /*data*/, const char* name) {
    const char* text = "";
    with_attribute(context, name, [&](const Attribute& attribute) {
        const auto values = attribute.values();
        text = copy_to(context->p, values.size() == 1 ? controls_to_spaces(values.front())
                                                      : header_value(attribute, {}).value_or(""));
    });
    return text;
}

apr_array_header_t* as_list(ap_expr_eval_ctx_t* context, const void* /*data*/, const char* name) {
    apr_array_header_t* list = apr_array_make(context->p, 0, sizeof(char*));
    with_attribute(context, name, [&](const Attribute& attribute) {
        for (const auto value : attribute.values()) {
            APR_ARRAY_PUSH(list, char*) = copy_to(context->p, controls_to_spaces(value));
        }
    });
    return list;
}

int on_lookup(ap_expr_lookup_parms* wanted) {
    if (wanted->type == AP_EXPR_FUNC_STRING && equal_ignoring_case(wanted->name, "sso_attr")) {
        *wanted->func = reinterpret_cast<const void*>(as_text);
    } else if (wanted->type == AP_EXPR_FUNC_LIST &&
               equal_ignoring_case(wanted->name, "sso_attrs")) {
        *wanted->func = reinterpret_cast<const void*>(as_list);
    } else {
        return DECLINED;
    }
    *wanted->data = nullptr;
    Evaluation::expect_rules();
    return OK;
}

} // namespace

void register_expression_functions() {
    ap_hook_expr_lookup(on_lookup, nullptr, nullptr, APR_HOOK_MIDDLE);
}

} // namespace sso::httpd
