-- Counts one batch, unless it has been counted. Redis undoes nothing, so all that can refuse the
-- batch comes before the first write. Sums are 64-bit, and are added as two halves of 32 bits,
-- since Lua's numbers are doubles. CountedBatch.java describes the message.
local function count(KEYS, ARGV)
  local state, totals, queue, quarters, seconds = unpack(KEYS, 1, 5)
  local seen, prints = KEYS[8], KEYS[9]
  local epoch, knownBatches, history, before, sequence, after, slot, fingerprint, sourceMillis, mostBacklog,
    channel, header, newest, recent, kind = unpack(ARGV, 1, 15)
  local FIRST_GROUP, FIRST_GROUP_KEY, MOST_RANGES, MOST_REFUSED, CHUNK, HALF = 16, 10, 100000, 1000000, 2000, 4294967296
  local EARLY_SLOTS, NO_PRINT = 50, '0000000000000000000000000000'
  local FIRST_SEQUENCE = '00000000000000000001'
  local DAY, QUARTER = 86400000, 900000
  -- Redis and the prelude's text() format a number as a double, which is slow. So the small counts that
  -- every batch passes are formatted as integers here.
  local pack, read, sub, format = struct.pack, struct.unpack, string.sub, string.format

  local figures = redis.call('HMGET', state, 'batches', 'bytes', 'trimmed', 'newest', 'folded', 'open', 'history')
  local batches = tonumber(figures[1])
  if redis.call('HGET', totals, 'epoch') ~= epoch or not batches or batches < tonumber(knownBatches)
    or (figures[6] ~= epoch and kind ~= 'OFFSETS') or figures[7] ~= history then
    return {'lost'}
  end

  -- A refused batch leaves a gap that its source may never fill, so it is allowed one more.
  local function refuse(reply)
    redis.call('HINCRBY', prints, 'refused', 1)
    redis.call('PEXPIRE', prints, sourceMillis)
    return reply
  end

  local slotted, early, below, above
  if kind == 'OFFSETS' then
    -- The batch is all of a partition from the offset "before" up to "sequence". offsets.lua describes
    -- the fields, and the name of the source's key is that of its offset.
    local loaded, position = unpack(redis.call('HMGET', totals, 'offsets', seen))
    if not loaded then return {'lost'} end
    if (position or '') ~= before then return {'moved'} end
  else
    -- A slot holds a sequence of twenty digits and then its fingerprint.
    -- Each entry repeats one of the source's first slots, so that these do not expire in Cassandra.
    slotted, early = unpack(redis.call('HMGET', prints, slot, format('%d', (slot - 1) % EARLY_SLOTS + 1)))
    slotted = fingerprint ~= '' and slotted or ''

    -- A range is its first and last sequence, of twenty digits each, so that ranges sort as text.
    -- Most batches come in order, and then their source's last range is the only one that matters.
    below = redis.call('ZRANGE', seen, '-1', '-1')[1]
    local late = below and sub(below, 1, 20) > sequence
    if late then
      below = redis.call('ZREVRANGEBYLEX', seen, '(' .. sequence .. ':', '-', 'LIMIT', '0', '1')[1]
    end
    if below and sub(below, 21) >= sequence then
      if sub(slotted, 1, 20) == sequence and sub(slotted, 21) ~= fingerprint then
        return {'taken'}
      end
      redis.call('PEXPIRE', seen, sourceMillis)
      redis.call('PEXPIRE', prints, sourceMillis)
      return {'duplicate'}
    end
    if kind == 'REFUSED' then
      return refuse({'refused'})
    end
    below = below and sub(below, 21) == before and below
    above = late and redis.call('ZRANGEBYLEX', seen, '[' .. after, '(' .. after .. ':', 'LIMIT', '0', '1')[1]
    -- The site that took a forwarded batch has applied the limit. Refusing it would hold up all others.
    if kind == 'DIRECT' and not below and not above and redis.call('ZCARD', seen)
      >= MOST_RANGES + math.min(MOST_REFUSED, tonumber(redis.call('HGET', prints, 'refused')) or 0) then
      return {'gaps'}
    end
  end
  if (figures[2] or 0) - (figures[3] or 0) + (figures[5] or 0) >= tonumber(mostBacklog) then
    return {'full'}
  end

  local range = (kind == 'OFFSETS' and FIRST_SEQUENCE or below and sub(below, 1, 20) or sequence)
    .. (above and sub(above, 21) or sequence)
  local message = {'S', epoch, pack('>d', batches + 1), header, range, early or NO_PRINT}
  local writes, groups = {}, {}
  -- An ad can be in several quarters of a batch, and only then are its earlier totals needed.
  local running = #ARGV > FIRST_GROUP + 1 and {}

  for at = FIRST_GROUP, #ARGV, 2 do
    local quarter, amounts, key = ARGV[at], ARGV[at + 1], KEYS[FIRST_GROUP_KEY + (at - FIRST_GROUP) / 2]
    local entries = #amounts / 16
    local sums, generation = {}, nil
    for from = 0, entries - 1, CHUNK do
      local ads = {}
      for i = 1, math.min(CHUNK, entries - from) do
        local offset = (from + i) * 16
        ads[i] = sub(amounts, offset - 15, offset - 8)
      end
      local oldTotals = redis.call('HMGET', totals, unpack(ads))
      local oldSums = redis.call('HMGET', key, 'generation', unpack(ads))
      generation = oldSums[1]
      local newTotals, newSums = {}, {}
      for i = 1, #ads do
        local ad = ads[i]
        local high, low = read('>I4I4', amounts, (from + i) * 16 - 7)
        local oldTotal, oldSum = running and running[ad] or oldTotals[i], oldSums[i + 1]
        local totalHigh, totalLow, sumHigh, sumLow = 0, 0, 0, 0
        if oldTotal then totalHigh, totalLow = read('>I4I4', oldTotal) end
        if oldSum then sumHigh, sumLow = read('>I4I4', oldSum) end
        totalHigh, totalLow, sumHigh, sumLow = totalHigh + high, totalLow + low, sumHigh + high, sumLow + low
        if totalLow >= HALF then totalHigh, totalLow = totalHigh + 1, totalLow - HALF end
        if sumLow >= HALF then sumHigh, sumLow = sumHigh + 1, sumLow - HALF end
        if totalHigh >= HALF / 2 then
          return refuse({'overflow', ad, oldTotals[i] or pack('>I4I4', 0, 0)})
        end
        local total, sum = pack('>I4I4', totalHigh, totalLow), pack('>I4I4', sumHigh, sumLow)
        if running then running[ad] = total end
        newTotals[2 * i - 1], newTotals[2 * i] = ad, total
        newSums[2 * i - 1], newSums[2 * i] = ad, sum
        sums[2 * (from + i) - 1], sums[2 * (from + i)] = sum, total
      end
      writes[#writes + 1] = {totals, newTotals}
      writes[#writes + 1] = {key, newSums}
    end
    -- A quarter that was retired and gets a late event starts from zero, as another generation.
    if not generation then
      local now = millis()
      generation = math.floor(now / 3600000)
      groups[#groups + 1] = {key, quarter, generation, math.max(quarter * QUARTER + 2 * DAY, now + DAY)}
    end
    message[#message + 1] = pack('>I4I4I4', quarter, generation, entries)
    message[#message + 1] = amounts
    message[#message + 1] = table.concat(sums)
  end
  message = table.concat(message)

  -- First a write that a full Redis refuses. After it, it refuses none.
  local bytes = format('%d', (figures[2] or 0) + #message + 64)
  redis.call('XADD', queue, '*', 'bytes', bytes, 'message', message)
  redis.call('HSET', state, 'batches', format('%d', batches + 1), 'bytes', bytes,
    'newest', tonumber(newest) > (tonumber(figures[4]) or 0) and newest or figures[4] or '0')
  if kind == 'OFFSETS' then
    redis.call('HSET', totals, seen, sequence)
  else
    -- The new range goes in first, or Redis would delete the key and make it again.
    redis.call('ZADD', seen, '0', range)
    if below then redis.call('ZREM', seen, below) end
    if above then redis.call('ZREM', seen, above) end
    redis.call('PEXPIRE', seen, sourceMillis)
    if fingerprint ~= '' and sub(slotted, 1, 20) <= sequence then
      redis.call('HSET', prints, slot, sequence .. fingerprint)
    end
    redis.call('PEXPIRE', prints, sourceMillis)
  end
  for _, group in ipairs(groups) do
    redis.call('HSET', group[1], 'generation', group[3])
    redis.call('PEXPIREAT', group[1], text(group[4]))
    redis.call('ZADD', quarters, group[2], group[2])
  end
  for _, write in ipairs(writes) do
    redis.call('HSET', write[1], unpack(write[2]))
  end
  for second, events in string.gmatch(recent, '(%d+)=(%d+)') do
    redis.call('HINCRBY', seconds, second, events)
  end
  redis.call('PUBLISH', channel, message)
  return {'counted', batches + 1, kind == 'FORWARDED' and message or ''}
end
