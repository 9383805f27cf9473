#!lua flags=no-writes
-- For each queue given: the jobs that wait and the workers present. Then the jobs that run.
local counts = {}
for _, queue in ipairs(ARGV) do
  counts[#counts + 1] = {
    redis.call('ZCARD', key('queue', queue)),
    redis.call('ZCOUNT', key('workers', queue), '(' .. now, '+inf'),
  }
end
return {counts, redis.call('ZCARD', key('leases'))}
