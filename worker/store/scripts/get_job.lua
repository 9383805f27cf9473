#!lua flags=no-writes
return view(ARGV[1])
