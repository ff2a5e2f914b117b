-- Takes one replica's measure of the reporting delay, or 0 if it has none, and returns the highest
-- that any has given lately. A measure that is not renewed gives way to the next lower one.
local offered, freshMillis = tonumber(ARGV[1]), tonumber(ARGV[2])
local now = millis()
local delay, at = unpack(redis.call('HMGET', KEYS[1], 'delay', 'at'))
delay = tonumber(delay) or 0
if offered > 0 and (offered >= delay or math.abs(now - at) > freshMillis) then
  delay = offered
  redis.call('HSET', KEYS[1], 'delay', text(delay), 'at', text(now))
  redis.call('PEXPIRE', KEYS[1], 3600000)
end
return {delay}
