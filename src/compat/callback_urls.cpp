#include "compat/callback_urls.h"

#include "base/text.h"
#include "compat/session_info.h"
#include "flow/dispatch.h"
#include "flow/login.h"
#include "flow/logout.h"

namespace sso::compat {
namespace {

/// The same request with another query.
class Rewritten final : public Request {
public:
    Rewritten(Request& original, const Form& query) : original_(original), query_(query.encode()) {}

    std::string_view query() const override { return query_; }

    std::string_view method() const override { return original_.method(); }
    LocalPath target() const override { return original_.target(); }
    std::string_view header(const char* name) const override { return original_.header(name); }
    std::string_view cookies() const override { return original_.cookies(); }
    std::span<Realm* const> realms() const override { return original_.realms(); }
    std::string_view client_address() const override { return original_.client_address(); }
    std::optional<Demands> demands_of(const LocalPath& path) override {
        return original_.demands_of(path);
    }
    std::optional<std::string> read_body(std::size_t limit) override {
        return original_.read_body(limit);
    }
    void write(Severity severity, std::string_view id, const std::string& text) override {
        original_.write(severity, id, text);
    }

private:
    Request& original_;
    std::string query_;
};

Reply answer_as(Route route, const Form& query, Site& site, Request& request,
                const PathPolicy& policy) {
    Rewritten rewritten(request, query);
    return answer_route(site, rewritten, route, "", policy);
}

/// The URL as this site spells it, if it is one of this site, or a path. The provider compares it
/// with its list letter by letter, so a bare origin gets no slash.
std::optional<std::string> own_url(const Site& site, const std::string& text) {
    const std::string& origin = site.config.origin();
    if (equal_ignoring_case(text, origin)) {
        return origin;
    }
    const auto path = text.starts_with('/') ? LocalPath::parse(text) : path_in(site, text);
    // Browsers read //host and /\host as another site, so whoever wrote that meant no path.
    if (!path || path->text().starts_with("//") || text.starts_with("/\\")) {
        return std::nullopt;
    }
    return site.url_of(*path);
}

Reply sign_out(const std::string& wanted_url, Site& site, Request& request,
               const PathPolicy& policy) {
    if (request.method() != "GET" && request.method() != "POST") {
        return answer_as(Route::Logout, {}, site, request, policy); // which names the methods
    }
    auto url = own_url(site, wanted_url);
    if (!url && !wanted_url.empty()) { // which must not keep anyone signed in
        request.write(Severity::Warning, describe(Cause::BadRequest).log_id,
                      "the URL after ?logout= is not of this site, so the user is not sent there");
    }
    if (const auto& usual = site.config.brokers.front().logout.return_path; !url && usual) {
        url = site.url_of(*usual);
    }
    Rewritten rewritten(request, {{"return_to", url ? path_in(site, *url).value().text() : ""}});
    return answer_logout(site, rewritten, url.value_or(""));
}

Reply answer_logout_link(const Form& query, Site& site, Request& request,
                         const PathPolicy& policy) {
    const std::string wish = query.get("logout");
    if (wish == "backchannel") {
        return answer_as(Route::BackChannelLogout, {}, site, request, policy);
    }
    if (wish == "get" || wish == "img") {
        return answer_as(Route::FrontChannelLogout,
                         {{"iss", query.get("iss")}, {"sid", query.get("sid")}}, site, request,
                         policy);
    }
    return sign_out(wish, site, request, policy);
}

// OpenID Connect Core section 4.
Reply answer_login_link(const Form& query, Site& site, Request& request, const PathPolicy& policy) {
    const std::string target = query.get("target_link_uri");
    return answer_as(Route::Login,
                     {{"iss", query.get("iss")},
                      {"target_link_uri", own_url(site, target).value_or(target)},
                      {"login_hint", query.get("login_hint")}},
                     site, request, policy);
}

} // namespace

std::optional<Reply> answer_on_callback(const Settings& settings, Site& site, Request& request,
                                        std::string_view path, const PathPolicy& policy) {
    const Form query = Form::parse(request.query());
    if (query.has("code") || query.has("error") || query.has("state")) {
        return std::nullopt;
    }
    if (query.has("logout")) {
        return answer_logout_link(query, site, request, policy);
    }
    if (query.has("info")) {
        return answer_session_info(settings, query, site, request, path, policy);
    }
    if (query.has("iss")) {
        return answer_login_link(query, site, request, policy);
    }
    return std::nullopt;
}

} // namespace sso::compat
