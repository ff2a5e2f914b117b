-- Keeps what a site records in its Redis about the two stores. SiteMarkers.java describes the orders.
local markers = KEYS[1]
local order = ARGV[1]

if order == 'READ' then
  return {redis.call('HGETALL', markers)}
end
allowWhenFull(markers)
if order == 'NAME' then
  local name, insist = ARGV[2], ARGV[3] == '1'
  local held = redis.call('HGET', markers, 'id')
  if held ~= name and (insist or not held) then
    redis.call('HSET', markers, 'id', name)
    held = name
  end
  return {held}
end

-- The latest checkpoint comes first, and then the earlier ones, each as its writer and its number.
for at = 4, #ARGV, 2 do
  if redis.call('HGET', markers, ARGV[at]) == ARGV[at + 1] then redis.call('HDEL', markers, ARGV[at]) end
end
redis.call('HSET', markers, ARGV[2], ARGV[3])
return {}
