-- Loads, reads and confirms the offsets of the shard for Kafka. They are fields beside the totals,
-- so they end with their epoch. The field "offsets" says that those of Cassandra have been loaded.
-- A partition's progress is the time up to which all its records are known to be counted.
local totals, progress = unpack(KEYS)
local order, epoch = ARGV[1], ARGV[2]

if order == 'PROGRESS' then
  return {redis.call('HGETALL', progress)}
end

local current, loaded = unpack(redis.call('HMGET', totals, 'epoch', 'offsets'))
if order == 'LOAD' and current == epoch and not loaded then
  for at = 3, #ARGV, 2 do
    redis.call('HSET', totals, ARGV[at], ARGV[at + 1])
  end
  redis.call('HSET', totals, 'offsets', '1')
  loaded = true
end
if current ~= epoch or not loaded then
  return {0}
end

local reply = {1}
if order == 'READ' then
  for at = 3, #ARGV do
    reply[#reply + 1] = redis.call('HGET', totals, ARGV[at]) or ''
  end
elseif order == 'REPORT' then
  -- Each partition gives its source, the offset that its reader takes to be stored, its name and a time.
  for at = 3, #ARGV, 4 do
    local same = (redis.call('HGET', totals, ARGV[at]) or '') == ARGV[at + 1]
    if same and tonumber(ARGV[at + 3]) > (tonumber(redis.call('HGET', progress, ARGV[at + 2])) or 0) then
      redis.call('HSET', progress, ARGV[at + 2], ARGV[at + 3])
    end
    reply[#reply + 1] = same and 1 or 0
  end
end
return reply
