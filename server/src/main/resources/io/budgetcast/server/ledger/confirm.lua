-- Moves a consumer's place in the queue on, unless the epoch has changed: the place may then be one
-- in another server's queue. Any summaries that follow stand in for the entries that were passed.
local state, totals, folded = KEYS[1], KEYS[2], KEYS[7]
local epoch, consumer, id, bytes, number = unpack(ARGV, 1, 5)
local FIRST_SUMMARY = 6

if redis.call('HGET', totals, 'epoch') ~= epoch then
  return {0}
end
if tonumber(bytes) > (tonumber(redis.call('HGET', state, 'bytes:' .. consumer)) or 0) then
  allowWhenFull(state)
  redis.call('HSET', state, 'id:' .. consumer, id, 'bytes:' .. consumer, bytes)
  -- Replicas drop their copies up to this number, so it waits for what is only summed up.
  if #ARGV < FIRST_SUMMARY and (tonumber(redis.call('HGET', state, 'folded')) or 0) == 0 then
    redis.call('HSET', state, 'number:' .. consumer, number)
  end
  for at = FIRST_SUMMARY, #ARGV do
    redis.call('XADD', folded, '*', 'summary', ARGV[at])
    redis.call('HINCRBY', state, 'folded', #ARGV[at])
  end
end
return {1}
