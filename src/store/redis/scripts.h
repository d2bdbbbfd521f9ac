#pragma once

#include <string_view>

/// The Lua scripts, which make each write atomic. Their text is fixed; data comes as arguments.
///
/// A roster is a sorted set of ids, scored by when each expires. It lives as long as its last
/// member. Lifetimes arrive in milliseconds from now, so hosts and Redis need not agree on the
/// time.
///
/// At maxmemory, Redis refuses a script only if its first write is one that takes memory. So the
/// order of the writes decides which scripts work in a full store.
namespace sso::redis::script {

/// Goes before each of the others.
inline constexpr std::string_view prelude = R"lua(
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function after(lifetime) return string.format('%.0f', now + lifetime) end
local function prune(roster, most)
  local expired = math.min(redis.call('ZCOUNT', roster, '-inf', after(-1)), most)
  if expired > 0 then redis.call('ZREMRANGEBYRANK', roster, 0, expired - 1) end
end
local function enrol(roster, id, expiry)
  prune(roster, 100)
  redis.call('ZADD', roster, expiry, id)
  redis.call('PEXPIREAT', roster, redis.call('ZRANGE', roster, -1, -1, 'WITHSCORES')[2])
end
)lua";

/// Keys: the session, its rosters. Arguments: id, lifetime, last seen, sealed.
inline constexpr std::string_view insert = R"lua(
local expiry = after(ARGV[2])
redis.call('HSET', KEYS[1], 'revision', 1, 'seen', ARGV[3], 'sealed', ARGV[4],
           'rosters', table.concat(KEYS, ' ', 2))
redis.call('PEXPIREAT', KEYS[1], expiry)
for i = 2, #KEYS do enrol(KEYS[i], ARGV[1], expiry) end
)lua";

/// Key: the session. Arguments: revision, sealed.
inline constexpr std::string_view replace = R"lua(
if redis.call('HGET', KEYS[1], 'revision') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], 'sealed', ARGV[2], 'revision', ARGV[1] + 1)
return 1
)lua";

/// Key: the session. Arguments: id, lifetime, last seen. Works in a full store.
inline constexpr std::string_view touch = R"lua(
local rosters = redis.call('HGET', KEYS[1], 'rosters')
if not rosters then return end
local expiry = after(ARGV[2])
redis.call('PEXPIREAT', KEYS[1], expiry)
if redis.call('EXISTS', KEYS[1]) == 0 then return end
redis.call('HSET', KEYS[1], 'seen', ARGV[3])
for roster in string.gmatch(rosters, '%S+') do enrol(roster, ARGV[1], expiry) end
)lua";

/// Key: the session. Argument: id. Works in a full store.
inline constexpr std::string_view erase = R"lua(
local rosters = redis.call('HGET', KEYS[1], 'rosters') or ''
local erased = redis.call('DEL', KEYS[1])
for roster in string.gmatch(rosters, '%S+') do redis.call('ZREM', roster, ARGV[1]) end
return erased
)lua";

/// Key: a roster.
inline constexpr std::string_view count = R"lua(
return redis.call('ZCOUNT', KEYS[1], after(0), '+inf')
)lua";

/// Keys: the note, its area's roster. Arguments: lifetime, value, capacity.
/// An area's roster lists its notes by their whole keys.
inline constexpr std::string_view add_note = R"lua(
if redis.call('EXISTS', KEYS[1]) == 1 then return 0 end
if ARGV[4] == '0' and redis.call('ZCOUNT', KEYS[2], after(0), '+inf') >= tonumber(ARGV[3]) then
  return 2
end
redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[1])
redis.call('ZREM', KEYS[2], KEYS[1])
if redis.call('ZCARD', KEYS[2]) >= tonumber(ARGV[3]) then
  redis.call('DEL', redis.call('ZPOPMIN', KEYS[2])[1])
end
enrol(KEYS[2], KEYS[1], after(ARGV[1]))
return 1
)lua";

} // namespace sso::redis::script
