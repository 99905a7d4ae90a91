"""Worker processes for the commands that can use several."""

import argparse
import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from symq.errors import InputError, SymqError


def add_workers(parser: argparse.ArgumentParser, what: str, default: int | None = None) -> None:
    """--workers. With no default there is one for each core."""
    text = f"{what} (default: {default or 'one for each core'})"
    parser.add_argument("--workers", type=int, default=default, metavar="N", help=text)


@contextmanager
def workers(wanted: int | None, tasks: int = 256) -> Iterator[Executor | None]:
    """A pool of processes, or None where one process will do. An error or Ctrl-C stops them at once."""
    if wanted is not None and wanted < 1:
        raise InputError(f"--workers is {wanted}, but it must be at least 1.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (count := min(wanted or cores, tasks)) <= 1:
        yield None
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start) as pool:
        try:
            yield pool
        except BrokenExecutor:
            raise SymqError("a worker process was stopped, perhaps for lack of memory. Try --workers 1.") from None
        except BaseException:
            for child in set(multiprocessing.active_children()) - others:
                child.terminate()
            raise


def _start() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the cores are already shared out
