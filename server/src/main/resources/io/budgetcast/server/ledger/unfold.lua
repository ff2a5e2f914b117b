-- Drops the summary that has been written, if one is named, and returns the oldest that is left.
-- It returns 0 alone if the epoch has changed, and 1 alone if none is left.
local state, totals, folded = KEYS[1], KEYS[2], KEYS[7]
local epoch, writtenId, writtenBytes = unpack(ARGV)

if redis.call('HGET', totals, 'epoch') ~= epoch then
  return {0}
end
allowWhenFull(state)
if writtenId ~= '' and redis.call('XDEL', folded, writtenId) == 1 then
  redis.call('HINCRBY', state, 'folded', -writtenBytes)
end
local oldest = redis.call('XRANGE', folded, '-', '+', 'COUNT', 1)[1]
if not oldest then
  redis.call('HDEL', state, 'folded')
  return {1}
end
return {1, oldest[1], oldest[2][2]}
