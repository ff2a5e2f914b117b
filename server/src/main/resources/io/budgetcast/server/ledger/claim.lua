-- Leases a consumer's part of the queue to a worker, and returns the epoch, the shard's state, and
-- for the flush the events of recent seconds. Work may be repeated, so the lease only saves effort.
-- A lease of 0 gives it up, and one below 0 only looks.
local state, totals, _, quarters, seconds = unpack(KEYS)
local consumer, worker, leaseMillis, flushing = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4] == '1'
local RECENT_SECONDS = 75

local epoch = redis.call('HGET', totals, 'epoch')
if not epoch then
  return {}
end
allowWhenFull(state)
local now = millis()
if leaseMillis >= 0 then
  local holder, expiry = unpack(redis.call('HMGET', state, 'worker:' .. consumer, 'until:' .. consumer))
  local mine, left = holder == worker, (expiry or 0) - now
  if leaseMillis == 0 then
    if mine then redis.call('HDEL', state, 'worker:' .. consumer, 'until:' .. consumer) end
    return {}
  end
  if not mine and left > 0 and left <= leaseMillis then
    return {}
  end
  if not mine or left < 0.8 * leaseMillis then
    redis.call('HSET', state, 'worker:' .. consumer, worker, 'until:' .. consumer, text(now + leaseMillis))
  end
end

if flushing then
  for second in pairs(fields(seconds)) do
    if tonumber(second) < now / 1000 - RECENT_SECONDS then redis.call('HDEL', seconds, second) end
  end
  for _, quarter in ipairs(redis.call('ZRANGE', quarters, 0, 99)) do
    if redis.call('EXISTS', quarters .. ':' .. quarter) == 0 then
      redis.call('ZREM', quarters, quarter)
    end
  end
end
return {epoch, redis.call('HGETALL', state), flushing and redis.call('HGETALL', seconds) or {}}
