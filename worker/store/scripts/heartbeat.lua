#!lua flags=allow-oom
-- Count a worker as present in each of its queues, for some milliseconds.
local worker, lifetime = ARGV[1], tonumber(ARGV[2])
for position = 3, #ARGV do
  local workers = key('workers', ARGV[position])
  redis.call('ZADD', workers, now + lifetime, worker)
  redis.call('ZREMRANGEBYSCORE', workers, '-inf', now)
end
return 1
