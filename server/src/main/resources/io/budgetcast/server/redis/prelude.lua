-- Put before every script.

local function millis()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- Lua would write a large number with an exponent.
local function text(number)
  return string.format('%.0f', number)
end

-- A full Redis refuses a script's first write unless it frees memory, and none after that. The
-- scripts that empty the queue must go on working then.
local function allowWhenFull(key)
  redis.call('DEL', key .. ':none')
end


-- A whole hash, as a table.
local function fields(key)
  local flat, all = redis.call('HGETALL', key), {}
  for i = 1, #flat, 2 do all[flat[i]] = flat[i + 1] end
  return all
end
