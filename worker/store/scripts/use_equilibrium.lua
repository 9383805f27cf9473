#!lua flags=allow-oom
-- Put off an equilibrium's expiry, and return the fields asked for. One with no expiry keeps none.
local equilibrium = key('equilibrium', ARGV[1])
redis.call('PEXPIRE', equilibrium, ARGV[2], 'GT')
return redis.call('HMGET', equilibrium, 'format', unpack(ARGV, 3))
