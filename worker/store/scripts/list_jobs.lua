#!lua flags=no-writes
-- Returns the newest jobs numbered below the cursor, and the next cursor if there are more.
local status, cursor, limit, most_bytes = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local index = status == '' and key('jobs') or key('jobs', status)
local entries = redis.call('ZRANGE', index, '(' .. cursor, '-inf', 'BYSCORE', 'REV',
  'LIMIT', 0, limit + 1, 'WITHSCORES')
local jobs, bytes = {}, 0
for position = 1, #entries, 2 do
  if position > 2 * limit or bytes > most_bytes then
    return {jobs, entries[position - 1]}
  end
  -- A record that has just expired is still in the index until the next sweep.
  jobs[#jobs + 1] = view(entries[position]) or nil
  bytes = bytes + redis.call('HSTRLEN', key('job', entries[position]), 'result')
end
return {jobs, false}
