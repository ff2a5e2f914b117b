-- Keeps what a site notes in its Redis about the two stores. SiteNotes.java describes the orders.
local notes = KEYS[1]
local order = ARGV[1]

if order == 'READ' then
  return {redis.call('HGETALL', notes)}
end
allowWhenFull(notes)
if order == 'NAME' then
  local name, insist = ARGV[2], ARGV[3] == '1'
  local held = redis.call('HGET', notes, 'id')
  if held ~= name and (insist or not held) then
    redis.call('HSET', notes, 'id', name)
    held = name
  end
  return {held}
end

-- The latest checkpoint comes first, and then the earlier ones, each as its writer and its number.
for at = 4, #ARGV, 2 do
  if redis.call('HGET', notes, ARGV[at]) == ARGV[at + 1] then redis.call('HDEL', notes, ARGV[at]) end
end
redis.call('HSET', notes, ARGV[2], ARGV[3])
return {}
