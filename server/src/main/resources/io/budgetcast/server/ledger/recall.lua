-- Adds a range that Cassandra knows to a source's seen sequences, and its fingerprints, which follow
-- as pairs of slot and value. record.lua describes both keys.
local seen, prints = unpack(KEYS)
local before, first, last, after, keepMillis = unpack(ARGV, 1, 5)
local FIRST_PRINT, sub = 6, string.sub

allowWhenFull(seen)
local touching = redis.call('ZRANGEBYLEX', seen, '[' .. first, '(' .. after .. ':')
local below = redis.call('ZREVRANGEBYLEX', seen, '(' .. first, '-', 'LIMIT', 0, 1)[1]
if below and sub(below, 21) >= before then
  first = sub(below, 1, 20)
  touching[#touching + 1] = below
end
local keep = math.max(redis.call('PTTL', seen), tonumber(keepMillis))
for _, range in ipairs(touching) do
  if sub(range, 21) > last then last = sub(range, 21) end
  redis.call('ZREM', seen, range)
end
redis.call('ZADD', seen, 0, first .. last)

for at = FIRST_PRINT, #ARGV, 2 do
  if sub(redis.call('HGET', prints, ARGV[at]) or '', 1, 20) < sub(ARGV[at + 1], 1, 20) then
    redis.call('HSET', prints, ARGV[at], ARGV[at + 1])
  end
end
redis.call('PEXPIRE', seen, text(keep))
redis.call('PEXPIRE', prints, text(keep))
return {}
