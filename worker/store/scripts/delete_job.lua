#!lua flags=allow-oom
-- Returns the job's status, and deletes the job if it has ended.
local id = ARGV[1]
local status, idempotency = field(id, 'status'), field(id, 'idempotency')
if status and status ~= 'queued' and status ~= 'running' then
  redis.call('UNLINK', key('job', id))
  if idempotency then
    redis.call('DEL', key('idempotency', idempotency))
  end
  forget(id)
end
return status
