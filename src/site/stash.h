#pragma once

#include "site/site.h"

namespace sso {

inline constexpr Duration stash_lifetime = 1h;
inline constexpr std::size_t stash_piece_size = std::size_t{64} * 1024;

/// Keeps something in one of the store's capped areas, sealed, and returns its random id.
std::string stash(Realm& realm, Area area, std::string_view content);
/// Nothing once it has expired or was pushed out.
std::optional<std::string> stashed(Realm& realm, Area area, std::string_view id);

/// Keeps something large in Area::Forms as several notes, and returns their ids. So the area's cap
/// on notes is a cap on bytes too.
std::vector<std::string> stash_in_pieces(Realm& realm, std::string_view content);
/// Nothing unless every piece is still there.
std::optional<std::string> stashed_pieces(Realm& realm, const std::vector<std::string>& ids);

/// Where the store keeps a note about `id`.
std::string note_key(const Realm& realm, std::string_view kind, std::string_view id);

} // namespace sso
