-- Returns the epoch and one ad's total, and then quarter, generation and sum for a range of quarters.
local totals, quarters = KEYS[2], KEYS[4]
local ad, first, last = unpack(ARGV)

local reply = redis.call('HMGET', totals, 'epoch', ad)
if reply[2] then
  for _, quarter in ipairs(redis.call('ZRANGEBYSCORE', quarters, first, last)) do
    local cell = redis.call('HMGET', quarters .. ':' .. quarter, 'generation', ad)
    if cell[2] then
      reply[#reply + 1] = tonumber(quarter)
      reply[#reply + 1] = tonumber(cell[1])
      reply[#reply + 1] = cell[2]
    end
  end
end
return reply
