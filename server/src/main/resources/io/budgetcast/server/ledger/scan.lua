-- Reads a page of what a shard holds of its live or its previous epoch, or drops the previous one.
-- It returns 0 first if the shard has no such epoch, 1 if it has, and 2 if it may not be scanned.
local totals, quarters = KEYS[2], KEYS[4]
local order, epoch, cursor, subject = unpack(ARGV)
local PAGE, sub = 1000, string.sub

if redis.call('HGET', totals .. ':previous', 'epoch') == epoch then
  if order == 'DROP' then
    dropPrevious(totals, quarters)
    return {1}
  end
  totals, quarters = totals .. ':previous', quarters .. ':previous'
elseif order == 'DROP' or redis.call('HGET', totals, 'epoch') ~= epoch then
  return {0}
end

if order == 'QUARTERS' then
  return {1, table.concat(redis.call('ZRANGE', quarters, 0, -1), ' ')}
end

if order == 'SEEN' then
  -- The subject is the stem of all keys. Each source gives its name, its ranges and its fingerprints.
  local page = redis.pcall('SCAN', cursor, 'MATCH', subject .. 'seen:*', 'COUNT', PAGE)
  if page.err then return {2} end
  local reply = {1, page[1]}
  for _, key in ipairs(page[2]) do
    local source, prints = sub(key, #subject + #'seen:' + 1), {}
    for slot, print in pairs(fields(subject .. 'fingerprints:' .. source)) do
      if tonumber(slot) then prints[#prints + 1] = print end
    end
    reply[#reply + 1] = source
    reply[#reply + 1] = table.concat(redis.call('ZRANGE', key, 0, -1))
    reply[#reply + 1] = table.concat(prints)
  end
  return reply
end

-- The subject is a quarter, or empty for the totals. An ad's id and its sum have eight bytes each.
local key = subject == '' and totals or quarters .. ':' .. subject
local page = redis.pcall('HSCAN', key, cursor, 'COUNT', PAGE)
if page.err then return {2} end
local sums, offsets = {}, {}
for at = 1, #page[2], 2 do
  local field, value = page[2][at], page[2][at + 1]
  if #field == 8 then
    sums[#sums + 1] = field .. value
  elseif sub(field, 1, 1) == '{' then
    offsets[#offsets + 1] = field
    offsets[#offsets + 1] = value
  end
end
return {1, page[1], table.concat(sums), tonumber(redis.call('HGET', key, 'generation')) or 0, offsets}
