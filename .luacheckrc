-- Redis runs Lua 5.1. Script.java joins several files into one script, so the functions that one
-- file defines for the others are globals here.
std = 'lua51'
max_line_length = 140
read_globals = {
  'redis', 'struct', 'KEYS', 'ARGV',
  'millis', 'text', 'allowWhenFull', 'fields', 'count', 'appendIds', 'dropPrevious',
}
files['**/prelude.lua'] = {ignore = {'211'}}
files['**/count.lua'] = {ignore = {'211/count'}}
files['**/append-ids.lua'] = {ignore = {'211/appendIds'}}
files['**/previous.lua'] = {ignore = {'211/dropPrevious'}}
