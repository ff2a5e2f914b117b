-- Reports on a shard; ShardState.java describes the reply. It begins a new epoch if the shard's data
-- is missing, has gone back in time or is now on another server, or if the caller orders it.
local state, totals, quarters, ended = KEYS[1], KEYS[2], KEYS[4], KEYS[6]
local knownEpoch, knownBatches, newEpoch, history, order, site, shards, keyspace, deployment,
  hasStore, refused, worker, channel = unpack(ARGV)
local STEWARD_MILLIS, PREVIOUS_MILLIS = 2000, 7 * 86400000

local had = fields(state)
local function differs(name, value)
  return had[name] and value ~= '' and had[name] ~= value
end
if differs('site', site) then
  return {'wrong', 'it holds the ledger of site ' .. had.site .. ', but budgetcast.site.name is ' .. site
    .. '; a site with a new name needs a Redis or a budgetcast.redis.prefix of its own'}
elseif differs('shards', shards) then
  return {'wrong', 'its ledger has ' .. had.shards .. ' shards, but budgetcast.ledger.shards gives ' .. shards}
elseif differs('keyspace', keyspace) or differs('deployment', deployment) then
  return {'wrong', 'it holds the ledger of ' .. (had.keyspace == keyspace and 'another keyspace named ' or 'keyspace ')
    .. had.keyspace .. ', not of this budgetcast.cassandra.keyspace, ' .. keyspace
    .. '; give each deployment a database or a budgetcast.redis.prefix of its own'}
end

allowWhenFull(state)
local function set(name, value)
  if had[name] ~= value then
    had[name] = value
    redis.call('HSET', state, name, value)
  end
end
local function figure(name)
  return tonumber(had[name]) or 0
end

local now = millis()
local epoch = redis.call('HGET', totals, 'epoch')
local missing = not epoch or not had.site
local broken = missing or (epoch == knownEpoch and figure('batches') < tonumber(knownBatches))
  or (had.adopted == epoch and had.history ~= history)
local ordered = epoch == knownEpoch and order
local before = knownEpoch
if broken or ordered == 'CUT' or ordered == 'CLOSE' then
  -- The queue and the seen sequences stay: both are true as far as they go.
  if not missing then
    redis.call('HSET', ended, epoch, text(figure('batches')))
    if knownEpoch == '' then before = epoch end
  end
  -- A user without the right to rename keeps nothing.
  local keeps = not missing and figure('batches') > 0
  local function retire(key, name)
    if keeps then redis.pcall('RENAME', key, name) end
    redis.call('UNLINK', key)
  end
  if keeps then
    dropPrevious(totals, quarters)
    redis.call('HSET', totals, 'batches', had.batches, 'flushed', text(figure('number:cassandra')),
      'beganAt', text(figure('adoptedAt')))
  end
  retire(totals, totals .. ':previous')
  for _, quarter in ipairs(redis.call('ZRANGE', quarters, 0, -1)) do
    retire(quarters .. ':' .. quarter, quarters .. ':previous:' .. quarter)
  end
  retire(quarters, quarters .. ':previous')
  redis.call('PEXPIRE', totals .. ':previous', PREVIOUS_MILLIS)
  redis.call('PEXPIRE', quarters .. ':previous', PREVIOUS_MILLIS)
  if not broken and ordered == 'CUT' and had.open == epoch then set('open', newEpoch) end
  epoch = newEpoch
  redis.call('HSET', totals, 'epoch', epoch)
  set('site', site)
  set('shards', shards)
  set('batches', '0')
  set('number:cassandra', '0')
elseif ordered == 'OPEN' then
  set('open', epoch)
end

-- The epoch may also have been begun by a release that knows none of these fields.
if had.adopted ~= epoch then
  set('adopted', epoch)
  set('adoptedAt', text(now))
  set('history', history)
  set('carried', text(figure('bytes')))
end
if had.carried and figure('bytes:cassandra') >= figure('carried') and figure('folded') == 0 then
  had.carried = nil
  redis.call('HDEL', state, 'carried')
end
set('keyspace', keyspace)
if deployment ~= '' then set('deployment', deployment) end
if refused == '1' then set('refusedAt', text(now)) end
if hasStore == '1' then
  set('store', text(now))
  if had.steward == worker or math.abs(now - figure('stewardAt')) > STEWARD_MILLIS then
    set('steward', worker)
    set('stewardAt', text(now))
  end
end
redis.call('PUBLISH', channel, 'P')

local function flag(holds)
  return holds and 1 or 0
end
local function since(name)
  return math.abs(now - figure(name))
end
local previous = redis.call('HMGET', totals .. ':previous', 'epoch', 'batches', 'flushed', 'beganAt')
return {missing and 'empty' or 'kept', epoch, figure('batches'), figure('number:cassandra'),
  figure('bytes') - figure('trimmed') + figure('folded'), flag(had.open == epoch), flag(not had.carried),
  flag(hasStore == '1' and had.steward == worker), now, since('adoptedAt'), since('store'), since('refusedAt'),
  before ~= '' and before or epoch, tonumber(redis.call('HGET', ended, before)) or -1, figure('folded'),
  previous[1] or epoch, tonumber(previous[2]) or 0, tonumber(previous[3]) or 0, now - (tonumber(previous[4]) or 0)}
