-- Moves a consumer's place in the queue on, drops what all consumers have passed, and leases the
-- rest to a worker. Work may be repeated, so the lease only saves effort. A lease of 0 gives it up.
local state, totals, queue, quarters, seconds = unpack(KEYS)
local consumer, worker, leaseMillis, doneEpoch, doneId, doneBytes, doneNumber = unpack(ARGV, 1, 7)
local FIRST_CONSUMER, RECENT_SECONDS = 8, 75

local function figure(name)
  return tonumber(redis.call('HGET', state, name)) or 0
end

local epoch = redis.call('HGET', totals, 'epoch')
if not epoch then
  return {}
end
allowWhenFull(state)
if doneEpoch == epoch and tonumber(doneBytes) > figure('bytes:' .. consumer) then
  redis.call('HSET', state, 'id:' .. consumer, doneId, 'bytes:' .. consumer, doneBytes,
    'number:' .. consumer, doneNumber)
end

local slowest = ARGV[FIRST_CONSUMER]
for i = FIRST_CONSUMER + 1, #ARGV do
  if figure('bytes:' .. ARGV[i]) < figure('bytes:' .. slowest) then slowest = ARGV[i] end
end
if figure('bytes:' .. slowest) > figure('trimmed') then
  local id = redis.call('HGET', state, 'id:' .. slowest)
  redis.call('XTRIM', queue, 'MINID', id)
  redis.call('XDEL', queue, id)
  redis.call('HSET', state, 'trimmed', text(figure('bytes:' .. slowest)))
end

local now = millis()
local left = figure('until:' .. consumer) - now
local mine = redis.call('HGET', state, 'worker:' .. consumer) == worker
if leaseMillis == '0' then
  if mine then redis.call('HDEL', state, 'worker:' .. consumer, 'until:' .. consumer) end
  return {}
end
if not mine and left > 0 and left <= tonumber(leaseMillis) then
  return {}
end
if not mine or left < 0.8 * leaseMillis then
  redis.call('HSET', state, 'worker:' .. consumer, worker, 'until:' .. consumer, text(now + leaseMillis))
end

local reply = {epoch, redis.call('HGET', state, 'id:' .. consumer) or '0-0', figure('bytes'), figure('newest')}
if consumer == ARGV[FIRST_CONSUMER] then
  local counts = redis.call('HGETALL', seconds)
  for i = 1, #counts, 2 do
    if tonumber(counts[i]) < now / 1000 - RECENT_SECONDS then
      redis.call('HDEL', seconds, counts[i])
    else
      reply[#reply + 1] = tonumber(counts[i])
      reply[#reply + 1] = tonumber(counts[i + 1])
    end
  end
  for _, quarter in ipairs(redis.call('ZRANGE', quarters, 0, 99)) do
    if redis.call('EXISTS', quarters .. ':' .. quarter) == 0 then
      redis.call('ZREM', quarters, quarter)
    end
  end
end
return reply
