"""Redis, which holds the truth about every job. `scripts/prelude.lua` lists the keys.

Every change is one Lua script, so that a process may die between any two of them.
"""
