-- Counts a run of one Kafka partition's records, and logs their event ids in the same step. It
-- follows count.lua, whose keys and arguments come first. ids.lua describes the log.
local totals, offsetField, log = KEYS[2], KEYS[8], KEYS[10]
local epoch, position = ARGV[1], ARGV[5]
local leaderEpoch, logEpoch, reader, cursor, ids = unpack(ARGV, 16, 20)
local FIRST_GROUP, FIRST_GROUP_KEY, ID_BYTES, PARTS, HALF = 21, 11, 12, 1000000, 4294967296

-- The reader has checked its ids against the log up to its cursor. Others may have added more.
local function clashes(last)
  local own
  for number = tonumber(cursor), last do
    local about = redis.call('HGET', log, 'about:' .. text(number))
    if about and string.match(about, '%S+$') ~= reader then
      if not own then
        own = {}
        for at = 1, #ids, ID_BYTES do own[string.sub(ids, at, at + 7)] = true end
      end
      local others = redis.call('HGET', log, text(number))
      for at = 1, #others, ID_BYTES do
        if own[string.sub(others, at, at + 7)] then return true end
      end
    end
  end
  return false
end

if reader ~= '' then
  local began, first, next = unpack(redis.call('HMGET', log, 'epoch', 'first', 'next'))
  if began ~= epoch or logEpoch ~= epoch then return {'lost'} end
  cursor = math.max(tonumber(cursor), tonumber(first))
  if ids ~= '' and clashes(next - 1) then return {'clash'} end
end

-- Each ad keeps what is left over below a micro. It begins at a half, so a total is rounded to the
-- nearest micro. An entry is an ad, its whole micros and its parts of one.
local remainders = {}
local function rounded(entries)
  local pairs = {}
  for at = 1, #entries, 20 do
    local ad = string.sub(entries, at, at + 7)
    local high, low, parts = struct.unpack('>I4I4I4', entries, at + 8)
    parts = parts + (remainders[ad] or redis.call('HGET', totals, 'remainder:' .. ad) or PARTS / 2)
    if parts >= PARTS then parts, low = parts - PARTS, low + 1 end
    if low == HALF then high, low = high + 1, 0 end
    remainders[ad] = parts
    if high + low > 0 then pairs[#pairs + 1] = ad .. struct.pack('>I4I4', high, low) end
  end
  return table.concat(pairs)
end

local keys, arguments = {unpack(KEYS, 1, 9)}, {unpack(ARGV, 1, 15)}
for at = FIRST_GROUP, #ARGV, 3 do
  local amounts = ARGV[at + 1] .. rounded(ARGV[at + 2])
  if amounts ~= '' then
    keys[#keys + 1] = KEYS[FIRST_GROUP_KEY + (at - FIRST_GROUP) / 3]
    arguments[#arguments + 1] = ARGV[at]
    arguments[#arguments + 1] = amounts
  end
end

local reply = count(keys, arguments)
if reply[1] ~= 'counted' then return reply end
for ad, parts in pairs(remainders) do
  redis.call('HSET', totals, 'remainder:' .. ad, string.format('%d', parts))
end
if leaderEpoch ~= '' then
  redis.call('HSET', totals, 'leader:' .. offsetField, position .. leaderEpoch)
end
if reader ~= '' then appendIds(log, offsetField, position, reader, ids) end
return reply
