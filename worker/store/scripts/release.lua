#!lua flags=allow-oom
-- Give a job back unfinished. Up to `most_refunds` times in a job's life, that uses no attempt.
local id, token, ttl, checkpoint, most_refunds, most_attempts, crash_error = unpack(ARGV)
if field(id, 'token') ~= token then
  return 0
end
if checkpoint ~= '' then
  redis.call('HSET', key('job', id), 'checkpoint', checkpoint)
end
if tonumber(field(id, 'refunds') or 0) < tonumber(most_refunds) then
  redis.call('HINCRBY', key('job', id), 'refunds', 1)
  redis.call('HINCRBY', key('job', id), 'attempts', -1)
  requeue(id, tonumber(ttl))
else
  retry_or_fail(id, tonumber(most_attempts), tonumber(ttl), crash_error)
end
return 1
