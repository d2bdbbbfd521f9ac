#include "broker/query.h"

#include "base/encoding.h"
#include "base/text.h"

namespace sso {
namespace {

std::string_view query_text(std::string_view url) {
    const auto mark = url.find('?');
    return mark == std::string_view::npos ? "" : url.substr(mark + 1);
}

} // namespace

Form query_of(std::string_view url) {
    Form once;
    for (const Form all = Form::parse(query_text(url)); const auto& [name, value] : all.fields()) {
        once.set(name, value);
    }
    return once;
}

std::string with_parameters(std::string_view url, const Form& parameters) {
    std::string kept(url.substr(0, url.find('?')));
    char separator = '?';
    for (const auto field : split(query_text(url), "&")) {
        if (!parameters.find(form_decode(field.substr(0, field.find('='))))) {
            (kept += std::exchange(separator, '&')) += field;
        }
    }
    return parameters.append_to(kept);
}

} // namespace sso
