#!lua flags=no-writes
-- For each id: its bytes, and when it expires (-1 for never, -2 if it is gone). This is not a use.
local described = {}
for _, id in ipairs(ARGV) do
  local equilibrium, bytes = key('equilibrium', id), 0
  for _, name in ipairs(redis.call('HKEYS', equilibrium)) do
    if name ~= 'only_for' then
      bytes = bytes + redis.call('HSTRLEN', equilibrium, name)
    end
  end
  described[#described + 1] = {bytes, redis.call('PEXPIRETIME', equilibrium)}
end
return described
