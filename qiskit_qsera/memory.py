"""The memory that this process may still take."""

import os
from pathlib import Path

import psutil


def free_bytes() -> int:
    """The least of what the machine, its container and a limit on the address space leave."""
    free = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        if os.access(path, os.R_OK) and (text := Path(path).read_text().strip()).isdigit():
            free.append(int(text) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        limit = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - used.vms)
    return min(free)
