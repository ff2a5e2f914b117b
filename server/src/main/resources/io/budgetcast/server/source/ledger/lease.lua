-- Returns an ad's shared value with its stamp and age, and whether the caller is to refresh it. It
-- is, if the value is too old or is the one that the caller has rejected, and nobody else is at it.
local oldestMillis, rejectedStamp, token, leaseMillis, keepMillis = unpack(ARGV)

local now = millis()
local value, stamp, leasedAt = unpack(redis.call('HMGET', KEYS[1], 'value', 'stamp', 'leased'))
local age = now - (stamp or 0)
local wanted = not value or age < 0 or age > tonumber(oldestMillis) or stamp == rejectedStamp
local granted = wanted and math.abs(now - (leasedAt or 0)) > tonumber(leaseMillis)
if granted then
  redis.call('HSET', KEYS[1], 'token', token, 'leased', text(now))
  redis.call('PEXPIRE', KEYS[1], keepMillis)
end
return {granted and 1 or 0, value or '', tonumber(stamp) or 0, age}
