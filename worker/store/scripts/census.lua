#!lua flags=no-writes
-- For each queue given: the jobs that wait, the age of the oldest, and the workers present.
-- Then the jobs that run, and how many of those wait for room in Redis.
local queues = {}
for _, queue in ipairs(ARGV) do
  local oldest = redis.call('ZRANGE', key('queue', queue), 0, 0)[1]
  queues[#queues + 1] = {
    redis.call('ZCARD', key('queue', queue)),
    now - (oldest and field(oldest, 'created_at') or now),
    redis.call('ZCOUNT', key('workers', queue), '(' .. now, '+inf'),
  }
end
local running, blocked = redis.call('ZRANGE', key('leases'), 0, -1), 0
for _, id in ipairs(running) do
  blocked = blocked + redis.call('HEXISTS', key('job', id), 'needs_room')
end
return {queues, #running, blocked}
