#include "compat/mod_auth_openidc.h"

#include "compat/callback_urls.h"
#include "compat/claims.h"
#include "compat/rendering.h"

namespace sso::compat {
namespace {

class ModAuthOpenidc final : public Extension {
public:
    explicit ModAuthOpenidc(Settings settings) : settings_(std::move(settings)) {}

    std::vector<std::string> reserved_prefixes() const override {
        return {settings_.prefix, std::string(token_prefix)};
    }

    IdentityMaker identity_maker() const override {
        return std::bind_front(make_identity, settings_);
    }

    Headers render(const Headers& usual, const Identity& identity, const PathPolicy& policy,
                   Log& log) const override {
        return compat::render(settings_, usual, identity, policy, log);
    }

    bool is_withheld_token(std::string_view name, const PathPolicy& policy) const override {
        return compat::is_withheld_token(name, policy);
    }

    std::optional<Reply> answer(Site& site, Request& request, std::string_view path,
                                const PathPolicy& policy) const override {
        return answer_on_callback(settings_, site, request, path, policy);
    }

private:
    Settings settings_;
};

} // namespace

std::shared_ptr<const Extension> make_extension(Settings settings) {
    return std::make_shared<ModAuthOpenidc>(std::move(settings));
}

} // namespace sso::compat
