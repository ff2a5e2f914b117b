-- Ends a lease, and stores the value if there is one. It is stamped with the lease's beginning,
-- which is before the read. A holder whose lease was taken over or deleted changes nothing.
local token, value = unpack(ARGV)

local holder, leasedAt = unpack(redis.call('HMGET', KEYS[1], 'token', 'leased'))
if holder ~= token then
  return {0}
end
redis.call('HDEL', KEYS[1], 'token', 'leased')
if value ~= '' then
  redis.call('HSET', KEYS[1], 'value', value, 'stamp', leasedAt)
end
return {1}
