#!lua flags=allow-oom
local id, token, lease, progress, checkpoint, needs_room = unpack(ARGV)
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
if needs_room == '1' then
  redis.call('HSET', key('job', id), 'needs_room', 1)
else
  redis.call('HDEL', key('job', id), 'needs_room')
end
return field(id, 'cancel') and 'cancelled' or 'held'
