#!lua flags=allow-oom
local counted, batch = key('counted', ARGV[1]), tonumber(ARGV[2])
if batch <= tonumber(redis.call('GET', counted) or 0) then
  return 0
end
redis.call('SET', counted, batch, 'EX', 3600)
for position = 3, #ARGV, 2 do
  redis.call('HINCRBYFLOAT', key('metrics'), ARGV[position], ARGV[position + 1])
end
return 1
