#!lua flags=allow-oom
-- Compare a queue with its list of wake-up messages, and drop the messages that no job needs.
-- Returns how many the jobs that this worker can run are short of, up to `most`, and how many jobs
-- it was seen to be unable to run. The last arguments are the worker's kinds.
local queue, messages, most, newest_format = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local found, passed_over = runnable(key('queue', queue), most, newest_format, {unpack(ARGV, 5)})
local waiting = redis.call('ZCARD', key('queue', queue))
if waiting == 0 then
  redis.call('DEL', messages)
elseif redis.call('LLEN', messages) > waiting then
  redis.call('LTRIM', messages, 0, waiting - 1)
end
return {math.max(#found - redis.call('LLEN', messages), 0), passed_over}
