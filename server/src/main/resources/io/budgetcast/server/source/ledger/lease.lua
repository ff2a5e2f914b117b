-- Returns a shared value with its stamp and age, and whether the caller is to refresh it. It is, if
-- the value is too old or is the one that the caller has rejected, and nobody else is at it. A large
-- value is returned only if it will do.
local oldestMillis, rejectedStamp, token, leaseMillis, keepMillis, large = unpack(ARGV)

local now = millis()
local stamp, leasedAt = unpack(redis.call('HMGET', KEYS[1], 'stamp', 'leased'))
local age = now - (stamp or 0)
local wanted = not stamp or age < 0 or age > tonumber(oldestMillis) or stamp == rejectedStamp
local granted = wanted and math.abs(now - (leasedAt or 0)) > tonumber(leaseMillis)
if granted then
  redis.call('HSET', KEYS[1], 'token', token, 'leased', text(now))
  redis.call('PEXPIRE', KEYS[1], keepMillis)
end
local value = not (large and wanted) and redis.call('HGET', KEYS[1], 'value')
return {granted and 1 or 0, value or '', tonumber(stamp) or 0, age}
