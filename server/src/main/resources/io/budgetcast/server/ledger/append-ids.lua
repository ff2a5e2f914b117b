-- Adds event ids to the log that ids.lua describes, and notes up to which position it has those of
-- their source.
local function appendIds(log, offsetField, position, reader, ids)
  redis.call('HSET', log, offsetField, position)
  if ids == '' then return end
  -- An entry's own bookkeeping takes about the room of eight ids.
  local weight = text(#ids / 12 + 8)
  local number = redis.call('HINCRBY', log, 'next', 1) - 1
  redis.call('HINCRBY', log, 'weight', weight)
  redis.call('HSET', log, text(number), ids, 'about:' .. text(number), text(millis()) .. ' ' .. weight .. ' ' .. reader)
end

