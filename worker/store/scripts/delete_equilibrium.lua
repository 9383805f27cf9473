#!lua flags=allow-oom
-- Returns the number of equilibria deleted, or the name of an alias that prevents it.
local id = ARGV[1]
local aliases = redis.call('HGETALL', key('aliases'))
for position = 1, #aliases, 2 do
  if cjson.decode(aliases[position + 1]).equilibrium_id == id then
    return aliases[position]
  end
end
announce(id)
return redis.call('UNLINK', key('equilibrium', id))
