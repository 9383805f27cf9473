#!lua flags=allow-oom
local id, token, lease, progress, checkpoint = unpack(ARGV)
if field(id, 'token') ~= token then
  return 'lost'
end
redis.call('ZADD', key('leases'), now + lease, id)
if progress ~= '' then
  redis.call('HSET', key('job', id), 'progress', progress)
end
if checkpoint ~= '' then
  redis.call('HSET', key('job', id), 'checkpoint', checkpoint)
end
return field(id, 'cancel') and 'cancelled' or 'held'
