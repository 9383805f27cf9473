#!lua flags=allow-oom
-- Add to one counter of the metrics.
redis.call('HINCRBYFLOAT', key('metrics'), ARGV[1], ARGV[2])
return 1
