-- Returns the epoch, the totals of up to a few hundred ads, and their sums in a range of quarters.
-- Ids and totals are eight bytes each. A sum follows the index of its ad, its quarter and its
-- generation, which are four bytes each.
local totals, quarters = KEYS[2], KEYS[4]
local ids, first, last = unpack(ARGV)

local ads = {}
for i = 1, #ids / 8 do ads[i] = string.sub(ids, 8 * i - 7, 8 * i) end
local found = redis.call('HMGET', totals, 'epoch', unpack(ads))
local packed, spenders, indexes, sums = {}, {}, {}, {}
for i = 1, #ads do
  packed[i] = found[i + 1] or '\0\0\0\0\0\0\0\0'
  if found[i + 1] then
    spenders[#spenders + 1], indexes[#indexes + 1] = ads[i], i - 1
  end
end
if #spenders > 0 then
  for _, quarter in ipairs(redis.call('ZRANGEBYSCORE', quarters, first, last)) do
    local cells = redis.call('HMGET', quarters .. ':' .. quarter, 'generation', unpack(spenders))
    for i = 1, #spenders do
      if cells[i + 1] then
        sums[#sums + 1] = struct.pack('>I4I4I4', indexes[i], quarter, cells[1]) .. cells[i + 1]
      end
    end
  end
end
return {found[1], table.concat(packed), table.concat(sums)}
