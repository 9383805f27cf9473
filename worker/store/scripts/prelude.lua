-- Every script starts with this file. The keys, all under "upshare:":
--
--   job:ID            hash: the job's record, in the format that its "format" field names
--   jobs              sorted set: every id, by order of submission
--   jobs:STATUS       sorted set: the same, for one status
--   queue:NAME        sorted set: the ids that wait in one queue
--   leases            sorted set: running ids, by the time at which their lease ends
--   expiry            sorted set: ended ids, by the time at which their record goes
--   idempotency:HASH  string: the id of the job that an Idempotency-Key made
--   equilibrium:ID    hash: see worker/store/records.py
--   staging:TOKEN     hash: an equilibrium while it is written
--   aliases           hash: name -> {"format", "equilibrium_id"}
--   workers:QUEUE     sorted set: workers, by the time at which they count as gone
--   metrics           hash: counters
--   counted:SENDER    string: the last batch of counters taken from an API process
--   sequence, swept   strings: the last job's number, and the time of the last sweep
--
-- Times are in milliseconds, by Redis's clock alone.

local function key(...)
  return 'upshare:' .. table.concat({...}, ':')
end

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function field(id, name)
  return redis.call('HGET', key('job', id), name)
end

-- What a client sees of a job, in the order that JobRecord reads; false if there is none.
local function view(id)
  local values = redis.call('HMGET', key('job', id), 'format', 'id', 'kind', 'status',
    'attempts', 'created_at', 'started_at', 'finished_at', 'progress', 'result', 'error')
  return values[1] and values
end

local function set_status(id, status)
  redis.call('ZREM', key('jobs', field(id, 'status')), id)
  redis.call('ZADD', key('jobs', status), field(id, 'sequence'), id)
  redis.call('HSET', key('job', id), 'status', status)
end

-- Take a job out of its queue, or away from the attempt that holds it.
local function detach(id)
  redis.call('ZREM', key('queue', field(id, 'queue')), id)
  redis.call('ZREM', key('leases'), id)
  redis.call('HDEL', key('job', id), 'token', 'worker')
end

local function close(id, status, ttl)
  local job, kind, started_at = key('job', id), field(id, 'kind'), field(id, 'started_at')
  detach(id)
  set_status(id, status)
  redis.call('HSET', job, 'finished_at', now)
  redis.call('HDEL', job, 'body', 'options', 'checkpoint')
  redis.call('PEXPIREAT', job, now + ttl)
  redis.call('ZADD', key('expiry'), now + ttl, id)
  local idempotency = field(id, 'idempotency')
  if idempotency then
    redis.call('PEXPIREAT', key('idempotency', idempotency), now + ttl)
  end
  redis.call('HINCRBY', key('metrics'), 'jobs|' .. kind .. '|' .. status, 1)
  if started_at then
    local seconds = (now - started_at) / 1000
    redis.call('HINCRBYFLOAT', key('metrics'), 'job_duration_sum|' .. kind, seconds)
    -- The bucket is the exponent of the next power of 2.
    local bucket = math.ceil(math.log(math.max(seconds, 0.001)) / math.log(2))
    redis.call('HINCRBY', key('metrics'), string.format('job_duration|%s|%d', kind, bucket), 1)
  end
  redis.call('PUBLISH', key('events'), id)
end

-- Put a job back in its old place in the queue.
local function requeue(id, ttl)
  detach(id)
  if field(id, 'cancel') then
    if not field(id, 'checkpoint') then
      return close(id, 'cancelled', ttl)
    end
    -- A worker has only to turn the checkpoint into a result, so it need not wait for searches.
    redis.call('HSET', key('job', id), 'queue', 'solve')
  end
  set_status(id, 'queued')
  redis.call('ZADD', key('queue', field(id, 'queue')), field(id, 'sequence'), id)
end

local function forget(id)
  redis.call('ZREM', key('expiry'), id)
  redis.call('ZREM', key('jobs'), id)
  for _, status in ipairs({'succeeded', 'failed', 'cancelled'}) do
    redis.call('ZREM', key('jobs', status), id)
  end
end
