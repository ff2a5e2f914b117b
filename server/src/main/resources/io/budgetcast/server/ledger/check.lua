-- Reports on a shard, and gives it a new epoch if its data is missing or has gone back in time.
local state, totals, quarters = KEYS[1], KEYS[2], KEYS[4]
local knownEpoch, knownBatches, newEpoch, site, shards, hasStore, channel = unpack(ARGV)


local owner = redis.call('HMGET', state, 'site', 'shards', 'batches')
if owner[1] and owner[1] ~= site then
  return {'wrong', 'it holds the ledger of site ' .. owner[1] .. ', but budgetcast.site.name is ' .. site}
end
if owner[2] and owner[2] ~= shards then
  return {'wrong', 'its ledger has ' .. owner[2] .. ' shards, but budgetcast.ledger.shards gives ' .. shards}
end

allowWhenFull(state)
local epoch = redis.call('HGET', totals, 'epoch')
local batches = tonumber(owner[3]) or 0
local outcome = 'kept'
if not epoch or not owner[1] or (epoch == knownEpoch and batches < tonumber(knownBatches)) then
  -- The queue and the seen sequences stay: both are true as far as they go.
  redis.call('UNLINK', totals)
  for _, quarter in ipairs(redis.call('ZRANGE', quarters, 0, -1)) do
    redis.call('UNLINK', quarters .. ':' .. quarter)
  end
  redis.call('UNLINK', quarters)
  redis.call('HSET', state, 'site', site, 'shards', shards, 'batches', 0, 'number:cassandra', 0)
  redis.call('HSET', totals, 'epoch', newEpoch)
  epoch, batches, outcome = newEpoch, 0, 'created'
end

local now = millis()
if hasStore == '1' then
  redis.call('HSET', state, 'store', text(now))
end
redis.call('PUBLISH', channel, 'P')
local figures = redis.call('HMGET', state, 'bytes', 'trimmed', 'number:cassandra', 'store')

return {outcome, epoch, batches, (figures[1] or 0) - (figures[2] or 0), tonumber(figures[3]) or 0,
  now - (figures[4] or 0)}
