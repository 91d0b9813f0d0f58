"""The panel's process. It steps aside for the relay before it imports anything heavy."""

import os
import sys

from relay_rt.views.panel.manners import die_with, keep_off, lower_priority

channel_fd, listener_fd, parent, tick_cpu = map(int, sys.argv[1:])
die_with(parent)
lower_priority()
cpus = os.sched_getaffinity(0)
keep_off(None if tick_cpu < 0 else tick_cpu, cpus)

from relay_rt.views.panel.server import serve  # noqa: E402

serve(channel_fd, listener_fd, cpus)
