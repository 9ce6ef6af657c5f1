"""Runs a command, and prints its seconds and its peak memory as the system counts it.

A process inherits the peak memory of the one that starts it. This one is small, so the figure is
the command's own.

Usage: python launcher.py COMMAND...
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    began = time.perf_counter()
    finished = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
    print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
    sys.exit(finished.returncode)
