#!lua flags=allow-oom
local id, ttl = ARGV[1], tonumber(ARGV[2])
local status = field(id, 'status')
if status == 'queued' or status == 'running' then
  local asked_before = redis.call('HSET', key('job', id), 'cancel', 1) == 0
  if status == 'queued' then
    requeue(id, ttl)
  elseif field(id, 'queue') ~= 'search' and not asked_before then
    -- Only a search has something to hand in. Any other attempt finds its lease gone, and stops.
    close(id, 'cancelled', ttl)
  end
end
return view(id)
