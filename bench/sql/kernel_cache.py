"""Drops an idle server's files from the kernel's cache, which needs no privilege."""

import os
import resource
from pathlib import Path


def evict_files(directory: Path) -> None:
    for path in directory.iterdir():
        _evict(path)


def can_evict(file: Path) -> bool:
    """Whether a read after eviction reaches a device. On tmpfs, for one, it does not."""
    _evict(file)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_inblock
    file.read_bytes()
    return resource.getrusage(resource.RUSAGE_SELF).ru_inblock > before


def _evict(path: Path) -> None:
    with open(path, "rb") as file:
        # The kernel keeps dirty pages.
        os.fdatasync(file)
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
