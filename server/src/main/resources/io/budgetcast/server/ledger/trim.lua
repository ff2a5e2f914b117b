-- Drops the entries that all the named consumers have passed.
local state, queue = KEYS[1], KEYS[3]

local had = fields(state)
local function place(consumer)
  return tonumber(had['bytes:' .. consumer]) or 0
end
local slowest = ARGV[1]
for _, consumer in ipairs(ARGV) do
  if place(consumer) < place(slowest) then slowest = consumer end
end
if place(slowest) > (tonumber(had.trimmed) or 0) then
  allowWhenFull(state)
  redis.call('XTRIM', queue, 'MINID', had['id:' .. slowest])
  redis.call('XDEL', queue, had['id:' .. slowest])
  redis.call('HSET', state, 'trimmed', text(place(slowest)))
end
return {}
