#!lua flags=allow-oom
-- Returns 0 if there is no such equilibrium.
local name, id, record = unpack(ARGV)
if redis.call('EXISTS', key('equilibrium', id)) == 0 then
  return 0
end
-- Quotes given under this alias may be settled at any later time, even after it has moved.
keep_for_ever(id)
redis.call('HSET', key('aliases'), name, record)
return 1
