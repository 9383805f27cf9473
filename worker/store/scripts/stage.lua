#!lua
-- Write some fields of an equilibrium where no reader looks. Given an id, then publish it.
-- A job's attempt writes under its own token. A restore has no job, and what it writes never expires.
-- Returns 'written', 'restart' if earlier fields are gone, or 'lost' if the attempt has no lease.
local job_id, token, written, staging_ttl, id, ttl = unpack(ARGV, 1, 6)
if job_id ~= '' and field(job_id, 'token') ~= token then
  return 'lost'
end
local staging, equilibrium = key('staging', token), key('equilibrium', id)
if written == '0' then
  redis.call('UNLINK', staging)
elseif redis.call('HLEN', staging) < tonumber(written) then
  return 'restart'
end
redis.call('HSET', staging, unpack(ARGV, 7))
redis.call('PEXPIRE', staging, staging_ttl)
if id == '' then
  return 'written'
end

-- The first to be stored stays: an equilibrium never changes.
local is_new = redis.call('RENAMENX', staging, equilibrium) == 1
redis.call('UNLINK', staging)
if job_id == '' then
  keep_for_ever(id)
elseif is_new then
  redis.call('PEXPIRE', equilibrium, ttl)
  redis.call('HSET', equilibrium, 'only_for', job_id)
  redis.call('HSET', key('job', job_id), 'stored:' .. id, 1)
else
  use_equilibrium(id, ttl, job_id)
end
return 'written'
