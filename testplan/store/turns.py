"""Taking turns at a store, in order of arrival among threads and without starving another process."""

import os
import sys
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# The turnstile is only a courtesy, and all stores in a folder share it, so nobody waits long for it.
TURNSTILE_SECONDS = 2.0

_changed = threading.Condition()
_queues: defaultdict[Path, deque[int]] = defaultdict(deque)


@contextmanager
def thread_turn(path: Path, deadline: float) -> Iterator[bool]:
    """Wait for the threads that came first. Gives False if the deadline passed before they were done."""
    me = threading.get_ident()
    with _changed:
        queue = _queues[path]
        if me in queue:
            raise RuntimeError("this thread has the store open already")
        queue.append(me)
    try:
        with _changed:
            first = _changed.wait_for(lambda: queue[0] == me, deadline - time.monotonic())
        yield first
    finally:
        with _changed:
            queue.remove(me)
            if not queue:
                del _queues[path]
            _changed.notify_all()


@contextmanager
def turnstile(path: Path) -> Iterator[None]:
    """Held while waiting for DuckDB's file lock, so that its holder cannot let go and take it straight back.

    It is a lock on the store's folder, because a read may create no file.
    """
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):  # a file system without locks
                folder = os.open(path.parent, os.O_RDONLY)
                stack.callback(os.close, folder)
                _lock(folder)
        yield


def _lock(folder: int) -> None:
    import fcntl

    deadline = time.monotonic() + TURNSTILE_SECONDS
    while time.monotonic() < deadline:
        try:
            return fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.002)
    return None
