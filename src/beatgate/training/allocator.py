"""Keeping a training step's freed memory for the next step."""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_LARGEST_REUSED_BLOCK_BYTES = 32 * 2**20  # the most that glibc allows
_MOST_IDLE_BYTES = 2**30


def reuse_freed_memory() -> bool:
    """Applies to the rest of the process. Returns whether the allocator took the settings, which only glibc does.

    By default glibc hands each step's activations back to the system, and the next step faults every page in again.
    """
    if platform.libc_ver()[0] != "glibc":
        return False
    set_option = ctypes.CDLL(None).mallopt
    # Either setting ends glibc's own tuning of both, so the second alone would map every large block afresh.
    return bool(
        set_option(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BLOCK_BYTES) and set_option(_M_TRIM_THRESHOLD, _MOST_IDLE_BYTES)
    )
