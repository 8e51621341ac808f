"""Runs its arguments as a command, and prints the seconds and peak KiB as the last line of standard error.

It is a process of its own because a child's peak memory starts at its parent's.
"""

import os
import sys
import time

started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - started, usage.ru_maxrss, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
