#!lua flags=allow-oom
-- Note a use of an equilibrium, by a job or by a request, and return the fields asked for.
local id, ttl, job_id = unpack(ARGV, 1, 3)
use_equilibrium(id, ttl, job_id)
return redis.call('HMGET', key('equilibrium', id), 'format', unpack(ARGV, 4))
