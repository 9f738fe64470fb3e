"""What this machine can hold."""

import shutil
from pathlib import Path

import psutil

from roadsep._errors import StoreError

GIB = 2**30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory() -> int:
    """Bytes of RAM, or a container's limit if that is lower."""
    limits = [psutil.virtual_memory().total]
    for file in map(Path, _CONTAINER_LIMITS):
        if file.exists() and (text := file.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def require_disk(folder: Path, needed: int, purpose: str) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise StoreError(
            f"{purpose} needs about {needed / GIB:.1f} GiB of disk, but {folder} has {free / GIB:.1f} GiB "
            "free. Make room, or point ROADSEP_HOME at a larger disk."
        )
