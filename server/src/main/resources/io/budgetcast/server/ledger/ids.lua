-- Reads and tends the log of the event ids that an epoch has counted. It follows append-ids.lua.
-- The log is a hash. Its entries are numbered from "first" up to "next", and each is a list of ids
-- of twelve bytes. The field "about:NUMBER" has the entry's time, weight and reader. The field of a
-- source's offset has the position up to which that source's ids are in the log.
local totals, log = unpack(KEYS)
local order, epoch = ARGV[1], ARGV[2]
local MOST_ENTRIES, MOST_BYTES = 2000, 4194304

local current, loaded = unpack(redis.call('HMGET', totals, 'epoch', 'offsets'))
if current ~= epoch or not loaded then return {0} end
allowWhenFull(log)
if redis.call('HGET', log, 'epoch') ~= epoch then
  redis.call('UNLINK', log)
  redis.call('HSET', log, 'epoch', epoch, 'first', 1, 'next', 1, 'weight', 0)
end

if order == 'POSITIONS' then
  local reply = {1}
  for at = 3, #ARGV do reply[at - 1] = redis.call('HGET', log, ARGV[at]) or '' end
  return reply
elseif order == 'FILL' then
  -- Positions have twenty digits, so they compare as text.
  if (redis.call('HGET', log, ARGV[3]) or '') < ARGV[4] then appendIds(log, ARGV[3], ARGV[4], 'fill', ARGV[5]) end
  return {1}
end

local reader, cursor, expiredBefore, most = ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6])
local figures = redis.call('HMGET', log, 'first', 'next', 'weight')
local first, next, weight, early = tonumber(figures[1]), tonumber(figures[2]), tonumber(figures[3]), 0
local function about(number)
  local at, heft, writer = string.match(redis.call('HGET', log, 'about:' .. text(number)), '(%d+) (%d+) (%S+)')
  return tonumber(at), tonumber(heft), writer
end

for number = first, math.min(next - 1, first + MOST_ENTRIES) do
  local at, heft = about(number)
  if at >= expiredBefore then
    if weight <= most then break end
    early = 1
  end
  redis.call('HDEL', log, text(number), 'about:' .. text(number))
  first, weight = number + 1, weight - heft
end
if first > tonumber(figures[1]) then redis.call('HSET', log, 'first', text(first), 'weight', text(weight)) end

cursor = math.max(cursor, first)
local reply, bytes, stop = {1, first, 0, next, early}, 0, math.min(next, cursor + MOST_ENTRIES)
while cursor < stop and bytes < MOST_BYTES do
  if select(3, about(cursor)) ~= reader then
    reply[#reply + 1] = cursor
    reply[#reply + 1] = redis.call('HGET', log, text(cursor))
    bytes = bytes + #reply[#reply]
  end
  cursor = cursor + 1
end
reply[3] = cursor
return reply
