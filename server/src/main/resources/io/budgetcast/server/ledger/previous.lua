-- Put before the scripts that keep and drop the sums of a shard's previous epoch. Those stay until
-- Cassandra is known to have them, so that they can be written again if it has lost them.
local function dropPrevious(totals, quarters)
  for _, quarter in ipairs(redis.call('ZRANGE', quarters .. ':previous', 0, -1)) do
    redis.call('UNLINK', quarters .. ':previous:' .. quarter)
  end
  redis.call('UNLINK', totals .. ':previous', quarters .. ':previous')
end

