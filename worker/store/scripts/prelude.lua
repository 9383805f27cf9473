-- Every script starts with this file. The keys, all under "upshare:":
--
--   job:ID            hash: the job's record, in the format that its "format" field names
--   jobs              sorted set: every id, by order of submission
--   jobs:STATUS       sorted set: the same, for one status
--   queue:NAME        sorted set: the ids that wait in one queue
--   small:NAME        sorted set: those of them that take well under a second
--   wake:NAME         list: Celery's messages, one for each job that waits
--   leases            sorted set: running ids, by the time at which their lease ends
--   expiry            sorted set: ended ids, by the time at which their record goes
--   idempotency:HASH  string: the id of the job that an Idempotency-Key made
--   equilibrium:ID    hash: see worker/store/records.py. While nothing but the job that stored it
--                     knows of it, it also has that job's id in "only_for"
--   staging:TOKEN     hash: an equilibrium while it is written
--   aliases           hash: name -> {"format", "equilibrium_id"}
--   workers:QUEUE     sorted set: workers, by the time at which they count as gone
--   metrics           hash: counters
--   counted:SENDER    string: the last batch of counters taken from an API process
--   sequence, swept   strings: the last job's number, and the time of the last sweep
--
-- Jobs that end and equilibria that are deleted are announced on the channel "upshare:events".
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

-- A refusal, by an ACL without the channel, must not leave a script half done.
local function announce(id)
  redis.pcall('PUBLISH', key('events'), id)
end

local function mark_referenced(equilibrium_id)
  redis.call('HDEL', key('equilibrium', equilibrium_id), 'only_for')
end

-- Put off an equilibrium's expiry. One with no expiry keeps none. `job_id` is '' for a request.
local function use_equilibrium(equilibrium_id, ttl, job_id)
  local equilibrium = key('equilibrium', equilibrium_id)
  redis.call('PEXPIRE', equilibrium, ttl, 'GT')
  if redis.call('HGET', equilibrium, 'only_for') ~= job_id then
    mark_referenced(equilibrium_id)
  end
end

local function keep_for_ever(equilibrium_id)
  redis.call('PERSIST', key('equilibrium', equilibrium_id))
  mark_referenced(equilibrium_id)
end

-- Delete the equilibria that a job stored, and that neither its result nor anything else has used.
local function free_unreferenced(id)
  for _, name in ipairs(redis.call('HKEYS', key('job', id))) do
    local equilibrium_id = string.match(name, '^stored:(.+)')
    if equilibrium_id then
      local equilibrium = key('equilibrium', equilibrium_id)
      -- Release 1.0 leaves "only_for" in place when it makes an alias, but removes the expiry.
      local expires = redis.call('PTTL', equilibrium) > 0
      if expires and redis.call('HGET', equilibrium, 'only_for') == id then
        redis.call('UNLINK', equilibrium)
      end
      redis.call('HDEL', key('job', id), name)
    end
  end
end

local function enqueue(id)
  local queue, sequence = field(id, 'queue'), field(id, 'sequence')
  redis.call('ZADD', key('queue', queue), sequence, id)
  if field(id, 'small') == '1' then
    redis.call('ZADD', key('small', queue), sequence, id)
  end
end

local function dequeue(id)
  redis.call('ZREM', key('queue', field(id, 'queue')), id)
  redis.call('ZREM', key('small', field(id, 'queue')), id)
end

-- The first `most` jobs in an index of waiting jobs that a worker can run, and how many it passed
-- over on the way. Those are of a later release, and keep their places for a worker of that release.
local function runnable(index, most, newest_format, kinds)
  local known, found, passed_over = {}, {}, 0
  for _, kind in ipairs(kinds) do
    known[kind] = true
  end
  while #found < most do
    local position = #found + passed_over
    local id = redis.call('ZRANGE', index, position, position)[1]
    if not id then
      break
    end
    local format, kind, status = unpack(redis.call('HMGET', key('job', id), 'format', 'kind', 'status'))
    if status ~= 'queued' then
      -- Evicted by a wrongly configured server, or taken by release 1.0, which has no "small" index.
      redis.call('ZREM', index, id)
    elseif tonumber(format) <= newest_format and known[kind] then
      found[#found + 1] = id
    else
      passed_over = passed_over + 1
    end
  end
  return found, passed_over
end

-- Take a job out of its queue, or away from the attempt that holds it.
local function detach(id)
  local token = field(id, 'token')
  if token then
    redis.call('UNLINK', key('staging', token))
  end
  dequeue(id)
  redis.call('ZREM', key('leases'), id)
  redis.call('HDEL', key('job', id), 'token', 'worker', 'needs_room')
end

local function close(id, status, ttl)
  local job, kind, started_at = key('job', id), field(id, 'kind'), field(id, 'started_at')
  detach(id)
  free_unreferenced(id)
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
  announce(id)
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
  enqueue(id)
end

-- An attempt has ended without an outcome. Queue the job again, unless that was its last.
local function retry_or_fail(id, most_attempts, ttl, crash_error)
  if tonumber(field(id, 'attempts')) < most_attempts then
    redis.call('HINCRBY', key('metrics'), 'job_retries|' .. field(id, 'kind'), 1)
    requeue(id, ttl)
  elseif field(id, 'cancel') then
    close(id, 'cancelled', ttl)
  else
    redis.call('HSET', key('job', id), 'error', crash_error)
    close(id, 'failed', ttl)
  end
end

local function forget(id)
  redis.call('ZREM', key('expiry'), id)
  redis.call('ZREM', key('jobs'), id)
  for _, status in ipairs({'succeeded', 'failed', 'cancelled'}) do
    redis.call('ZREM', key('jobs', status), id)
  end
end
