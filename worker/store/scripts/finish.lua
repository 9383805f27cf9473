#!lua flags=allow-oom
-- The arguments after the sixth are the ids of the equilibria that the result names.
local id, token, status, ttl, progress, outcome = unpack(ARGV, 1, 6)
if field(id, 'token') ~= token then
  return 0
end
if progress ~= '' then
  redis.call('HSET', key('job', id), 'progress', progress)
end
if outcome ~= '' then
  redis.call('HSET', key('job', id), status == 'failed' and 'error' or 'result', outcome)
end
for position = 7, #ARGV do
  mark_referenced(ARGV[position])
  redis.call('PEXPIREAT', key('equilibrium', ARGV[position]), now + ttl, 'GT')
end
close(id, status, tonumber(ttl))
return 1
