-- No '#!lua' line: a full server then refuses only the first write, so a repeat still answers.
local id, format, kind, queue, body, options, fingerprint, idempotency, request_id, most,
  small = unpack(ARGV)

local earlier = idempotency ~= '' and redis.call('GET', key('idempotency', idempotency))
if earlier and view(earlier) then
  return {field(earlier, 'fingerprint') == fingerprint and 'repeated' or 'differs', view(earlier)}
end
if redis.call('ZCARD', key('queue', queue)) >= tonumber(most) then
  return {'full', false}
end

local sequence = redis.call('INCR', key('sequence'))
redis.call('HSET', key('job', id), 'format', format, 'id', id, 'sequence', sequence, 'kind', kind,
  'queue', queue, 'status', 'queued', 'attempts', 0, 'created_at', now, 'body', body,
  'options', options, 'fingerprint', fingerprint, 'request_id', request_id, 'small', small)
if idempotency ~= '' then
  redis.call('HSET', key('job', id), 'idempotency', idempotency)
  redis.call('SET', key('idempotency', idempotency), id)
end
redis.call('ZADD', key('jobs'), sequence, id)
redis.call('ZADD', key('jobs', 'queued'), sequence, id)
enqueue(id)
return {'created', view(id)}
