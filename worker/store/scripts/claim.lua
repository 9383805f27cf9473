#!lua flags=allow-oom
-- Give the oldest job in a queue to the attempt that `token` names. Only that token may write.
local queue, token, worker, lease = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])

local id
-- If the answer to this very claim was lost, the second try gets the same job.
for _, running in ipairs(redis.call('ZRANGE', key('leases'), 0, -1)) do
  if field(running, 'token') == token then
    id = running
  end
end
while not id do
  local oldest = redis.call('ZPOPMIN', key('queue', queue))[1]
  if not oldest then
    return false
  end
  -- A record is missing only if a wrongly configured server has evicted it.
  if view(oldest) then
    id = oldest
    set_status(id, 'running')
    redis.call('HSET', key('job', id), 'token', token, 'worker', worker)
    redis.call('HSETNX', key('job', id), 'started_at', now)
    redis.call('HINCRBY', key('job', id), 'attempts', 1)
  end
end
redis.call('ZADD', key('leases'), now + lease, id)
return redis.call('HMGET', key('job', id), 'format', 'id', 'kind', 'attempts', 'request_id',
  'body', 'options', 'checkpoint', 'cancel')
