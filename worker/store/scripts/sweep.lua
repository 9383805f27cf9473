#!lua flags=allow-oom
-- Requeue or fail the jobs whose leases have ended, and drop expired jobs from the indexes.
-- Returns the ids of the former. Any number of processes may run this at any time.
local lease, most_attempts, ttl, crash_error = tonumber(ARGV[1]), tonumber(ARGV[2]),
  tonumber(ARGV[3]), ARGV[4]

local running = redis.call('ZRANGE', key('leases'), 0, -1)
if #running > 0 then
  -- After a gap in the sweeps Redis was down or frozen, and nobody could renew. Give them time.
  if now - (redis.call('GET', key('swept')) or 0) > lease / 2 then
    for _, id in ipairs(running) do
      redis.call('ZADD', key('leases'), 'GT', now + lease, id)
    end
  end
  redis.call('SET', key('swept'), now)
end

local lapsed = redis.call('ZRANGE', key('leases'), '-inf', now, 'BYSCORE')
for _, id in ipairs(lapsed) do
  if view(id) then
    retry_or_fail(id, most_attempts, ttl, crash_error)
  else
    redis.call('ZREM', key('leases'), id)
  end
end

for _, id in ipairs(redis.call('ZRANGE', key('expiry'), '-inf', now, 'BYSCORE', 'LIMIT', 0, 2000)) do
  forget(id)
end
return lapsed
