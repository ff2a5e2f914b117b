-- Notes what keeps one replica from reading Kafka, and returns what keeps the others. A field is a
-- replica's id, and its value is a time and then one problem on each line.
local problems, replica, own = KEYS[1], ARGV[1], ARGV[2]
local LASTS_MILLIS = 5000

allowWhenFull(problems)
local now, others = millis(), {}
for id, noted in pairs(fields(problems)) do
  local at, lines = string.match(noted, '^(%d+) (.*)$')
  if id == replica or math.abs(now - at) > LASTS_MILLIS then
    redis.call('HDEL', problems, id)
  else
    others[#others + 1] = lines
  end
end
if own ~= '' then redis.call('HSET', problems, replica, text(now) .. ' ' .. own) end
return {table.concat(others, '\n')}
