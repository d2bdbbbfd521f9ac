#include "site/stash.h"

#include "base/bytes.h"
#include "base/encoding.h"

namespace sso {
namespace {

std::string_view kind_in(Area area) {
    return area == Area::Forms ? "form" : "errand";
}

} // namespace

std::string note_key(const Realm& realm, std::string_view kind, std::string_view id) {
    return sha256(ByteWriter(realm.binding).text(kind).text(id).bytes()).substr(0, store_key_size);
}

std::string stash(Realm& realm, Area area, std::string_view content) {
    Site& site = realm.site;
    std::string id = base64url(site.services.random.bytes(16));
    const std::string key = note_key(realm, kind_in(area), id);
    site.store.add_note(area, key, site.keys.seal(Purpose::Note, content, key),
                        site.services.clock.now() + stash_lifetime);
    return id;
}

std::optional<std::string> stashed(Realm& realm, Area area, std::string_view id) {
    const std::string key = note_key(realm, kind_in(area), id);
    const auto sealed = realm.site.store.note(area, key);
    return sealed ? realm.site.keys.open(Purpose::Note, *sealed, key) : std::nullopt;
}

std::vector<std::string> stash_in_pieces(Realm& realm, std::string_view content) {
    std::vector<std::string> ids;
    for (std::size_t start = 0; start < content.size(); start += stash_piece_size) {
        ids.push_back(stash(realm, Area::Forms, content.substr(start, stash_piece_size)));
    }
    return ids;
}

std::optional<std::string> stashed_pieces(Realm& realm, const std::vector<std::string>& ids) {
    std::string content;
    for (const std::string& id : ids) {
        const auto piece = stashed(realm, Area::Forms, id);
        if (!piece) {
            return std::nullopt;
        }
        content += *piece;
    }
    return content;
}

} // namespace sso
