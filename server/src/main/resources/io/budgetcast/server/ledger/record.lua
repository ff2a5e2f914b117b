-- Counts a batch that a tracker or another site has sent. It follows count.lua.
return count(KEYS, ARGV)
