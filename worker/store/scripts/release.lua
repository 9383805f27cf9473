#!lua flags=allow-oom
-- A worker that is shutting down gives its job back. That does not count as an attempt.
local id, token, ttl, checkpoint = unpack(ARGV)
if field(id, 'token') ~= token then
  return 0
end
if checkpoint ~= '' then
  redis.call('HSET', key('job', id), 'checkpoint', checkpoint)
end
redis.call('HINCRBY', key('job', id), 'attempts', -1)
requeue(id, tonumber(ttl))
return 1
