#!lua flags=allow-oom
-- Stop an equilibrium from expiring. Returns 0 if there is no such equilibrium.
keep_for_ever(ARGV[1])
return redis.call('EXISTS', key('equilibrium', ARGV[1]))
