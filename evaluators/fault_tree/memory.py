"""See to it that oxidd has its memory. Where it cannot get some, it aborts the whole process."""

import mmap
import os

from pmsopt._errors import LimitError

_BYTES_A_NODE = 16
_BYTES_A_CACHE_ENTRY = 24
_BYTES_OF_STACK_A_LEVEL = 2048
_LEAST_STACK, _MOST_STACK = 16 << 20, 1 << 30
_SPARE = 32 << 20


def make_room(nodes: int, cache: int, levels: int) -> None:
    """Call this just before making a manager, which would otherwise reserve a stack of 1 GiB."""
    stack = min(max(_BYTES_OF_STACK_A_LEVEL * levels, _LEAST_STACK), _MOST_STACK)
    os.environ["OXIDD_STACK_SIZE"] = str(stack)
    needed = stack + _BYTES_A_NODE * nodes + _BYTES_A_CACHE_ENTRY * cache + _SPARE
    try:
        mmap.mmap(-1, needed).close()
    except (OSError, MemoryError):
        raise LimitError(
            f"the tree's decision diagram needs another {needed >> 20:,} MB of memory, which the system refuses"
        ) from None
