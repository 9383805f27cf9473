#!lua flags=allow-oom
-- Give the oldest job that a worker can run to the attempt that `token` names. Only that token may
-- write. With `only_small`, larger jobs are passed over. The last arguments are the worker's kinds.
local queue, only_small, token, worker, lease, newest_format = unpack(ARGV, 1, 6)

local id
-- If the answer to this very claim was lost, the second try gets the same job.
for _, running in ipairs(redis.call('ZRANGE', key('leases'), 0, -1)) do
  if field(running, 'token') == token then
    id = running
  end
end
if not id then
  local index = only_small == '1' and key('small', queue) or key('queue', queue)
  id = runnable(index, 1, tonumber(newest_format), {unpack(ARGV, 7)})[1]
  if not id then
    return false
  end
  dequeue(id)
  set_status(id, 'running')
  redis.call('HSET', key('job', id), 'token', token, 'worker', worker)
  redis.call('HSETNX', key('job', id), 'started_at', now)
  redis.call('HINCRBY', key('job', id), 'attempts', 1)
end
redis.call('ZADD', key('leases'), now + lease, id)
return redis.call('HMGET', key('job', id), 'id', 'kind', 'attempts', 'request_id', 'body',
  'options', 'checkpoint', 'cancel')
