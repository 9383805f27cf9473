#!lua
-- It has no flags, so Redis refuses to run it whenever it would refuse new data.
return 1
