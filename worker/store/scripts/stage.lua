#!lua
-- Write some fields of an equilibrium where no reader looks. Given an id, then publish it.
-- Returns 0 if earlier fields have been lost, so that the writer starts again.
local token, written, staging_ttl, id, ttl = unpack(ARGV, 1, 5)
local staging = key('staging', token)
if written == '0' then
  redis.call('UNLINK', staging)
elseif redis.call('HLEN', staging) < tonumber(written) then
  return 0
end
redis.call('HSET', staging, unpack(ARGV, 6))
redis.call('PEXPIRE', staging, staging_ttl)
if id ~= '' then
  -- The first to be stored stays: an equilibrium never changes.
  if redis.call('RENAMENX', staging, key('equilibrium', id)) == 1 then
    redis.call('PEXPIRE', key('equilibrium', id), ttl)
  else
    redis.call('UNLINK', staging)
    redis.call('PEXPIRE', key('equilibrium', id), ttl, 'GT')
  end
end
return 1
