-- Returns the commands that the user may not run, as ACL rules. Each is tried on a scratch key, and
-- any other error is expected: Redis looks at the permission before the key's type or free memory.
local key, channel = KEYS[1], ARGV[1]
local tries = {
  {'TIME'}, {'PUBLISH', channel, 'P'}, {'EXISTS', key},
  {'HSET', key, 1, 1}, {'HGET', key, 1}, {'HMGET', key, 1}, {'HGETALL', key}, {'HINCRBY', key, 1, 1},
  {'ZADD', key, 0, 1}, {'ZREM', key, 1}, {'ZCARD', key}, {'ZRANGE', key, 0, 0},
  {'ZRANGEBYSCORE', key, 0, 0}, {'ZRANGEBYLEX', key, '-', '+'}, {'ZREVRANGEBYLEX', key, '+', '-'},
  {'XADD', key, '*', 1, 1}, {'XRANGE', key, '-', '+'}, {'XTRIM', key, 'MAXLEN', 0}, {'XDEL', key, '0-1'},
  {'HDEL', key, 1}, {'PTTL', key}, {'PEXPIRE', key, 1}, {'PEXPIREAT', key, 1}, {'UNLINK', key}, {'DEL', key},
}
local denied = {}
for _, try in ipairs(tries) do
  local reply = redis.pcall(unpack(try))
  local problem = type(reply) == 'table' and reply.err or ''
  for _, words in ipairs({'user executing', 'ACL failure', 'no permissions', 'not allowed from script', 'Unknown Redis command'}) do
    if string.find(problem, words, 1, true) then
      denied[#denied + 1] = '+' .. string.lower(try[1])
      break
    end
  end
end
return denied
