#include "httpd/rules.h"

#include "base/text.h"
#include "httpd/barrier.h"
#include "httpd/evaluation.h"

#include <mod_auth.h>

namespace sso::httpd {
namespace {

using Words = std::vector<std::string>;

AttributeRule read_values_rule(const Words& words) {
    if (words.size() < 2) {
        throw ConfigError("Require sso-attr takes an attribute's name and one or more values");
    }
    return {words.front(), {words.begin() + 1, words.end()}, std::nullopt};
}

AttributeRule read_pattern_rule(const Words& words) {
    if (words.size() != 2) {
        throw ConfigError(
            "Require sso-attr-match takes an attribute's name and a regular expression");
    }
    try {
        return {words.front(), {}, Pattern(words.back())};
    } catch (const BadInput& error) {
        throw ConfigError(std::string("Require sso-attr-match: ") + error.what());
    }
}

Level read_level_rule(const Words& words) {
    const auto level = words.size() == 1 ? Level::parse(words.front()) : std::nullopt;
    if (!level) {
        throw ConfigError("Require sso-level takes one level: low, substantial, high, or an "
                          "identifier of eIDAS, DigiD or eHerkenning");
    }
    return *level;
}

Truth judge(const AttributeRule& rule, request_rec* /*r*/, Evaluation& evaluation) {
    return evaluation.session != nullptr
               ? rule.holds_for(evaluation.session->record.identity.attributes)
               : Truth::Unknown;
}

Truth judge(const Level& level, request_rec* r, Evaluation& evaluation) {
    const Session* session = evaluation.session;
    if (session != nullptr && level.rank <= std::max(evaluation.assumed_rank,
                                                     rank_in(session->record.identity.attributes,
                                                             realm_of(r).config.level_attribute))) {
        return Truth::Yes;
    }
    if (!evaluation.lowest_missed || level.rank < evaluation.lowest_missed->rank) {
        evaluation.lowest_missed = level;
    }
    return session != nullptr ? Truth::No : Truth::Unknown;
}

template <auto read>
const char* parse(cmd_parms* command, const char* text, const void** parsed) {
    return config_barrier(command->pool, [&] {
        Words words;
        while (!trim(text).empty()) {
            words.emplace_back(ap_getword_conf(command->temp_pool, &text));
        }
        *parsed = &make_in<decltype(read(words))>(command->pool, read(words));
        Evaluation::expect_rules();
    });
}

template <typename Rule>
authz_status check(request_rec* r, const char* /*text*/, const void* parsed) {
    Evaluation* evaluation = Evaluation::of(r);
    if (evaluation == nullptr && r->user == nullptr) {
        return AUTHZ_DENIED_NO_USER;
    }
    if (evaluation == nullptr) {
        ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r,
                      "%s: Require sso-attr, sso-attr-match and sso-level need AuthType SSO",
                      describe(Cause::Misconfigured).log_id.data());
        return AUTHZ_GENERAL_ERROR;
    }
    try {
        const Truth truth = judge(*static_cast<const Rule*>(parsed), r, *evaluation);
        if (truth == Truth::Unknown ? evaluation->unknowns.answer() : truth == Truth::Yes) {
            return AUTHZ_GRANTED;
        }
        return evaluation->session != nullptr ? AUTHZ_DENIED : AUTHZ_DENIED_NO_USER;
    } catch (...) {
        evaluation->failure = std::current_exception();
        return AUTHZ_GENERAL_ERROR;
    }
}

} // namespace

void register_rules(apr_pool_t* pool) {
    static const authz_provider values{check<AttributeRule>, parse<read_values_rule>};
    static const authz_provider pattern{check<AttributeRule>, parse<read_pattern_rule>};
    static const authz_provider level{check<Level>, parse<read_level_rule>};
    const auto add = [&](const char* name, const authz_provider& provider) {
        ap_register_auth_provider(pool, AUTHZ_PROVIDER_GROUP, name, AUTHZ_PROVIDER_VERSION,
                                  &provider, AP_AUTH_INTERNAL_PER_CONF);
    };
    add("sso-attr", values);
    add("sso-attr-match", pattern);
    add("sso-level", level);
}

} // namespace sso::httpd
