"""How kernels are compiled, cached on disk and spread over threads.

A kernel is a function that numba turns into machine code.
"""

import functools
import logging
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from workbench.numerics.cache import caching_in, folder_for, load_quickly
from workbench.numerics.sources import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")
Many = TypeVar("Many", bound=Sequence[Any] | NDArray[Any])

# Callers allocate all arrays, so compiled code needs no reference counting (`_nrt`), which is slow
# in inner loops.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate arrays.

    The result is cached on disk, and lets other threads run meanwhile.
    """
    with caching_in(folder_for(function.__module__), function) as cache:
        compiled = numba.njit(cache=cache, nogil=True, **_OPTIONS)(function)
    load_quickly(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Let kernels call a function, at no cost. From Python it stays an ordinary function."""
    return _for_kernels(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Like `inline`, for a function too large to repeat at every call."""
    return _for_kernels(function)


def in_any_order(function: Function) -> Function:
    """Like `subroutine`, for a sum whose terms may be added several at a time."""
    return _for_kernels(function, fastmath={"reassoc", "contract"})


def _for_kernels(function: Function, **options: Any) -> Function:
    # Read the source as it is imported: an upgrade may replace it before a kernel that calls it is
    # loaded.
    fingerprint(function.__module__)
    return cast(Function, register_jitable(**options, **_OPTIONS)(function))


def compiled_as(python_version: Callable[..., Any]) -> Callable[[Function], Function]:
    """Make kernels run the decorated function, inline, where they call `python_version`."""

    def register(function: Function) -> Function:
        def for_any_types(*argument_types: Any) -> Function:
            return function

        options: Any = {"forceinline": True, **_OPTIONS}
        overload(python_version, jit_options=options, strict=False)(for_any_types)
        return function

    return register


class _Announcer(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    said = False

    def on_start(self, event: Any) -> None:
        if self.said:
            return
        module = str(event.data["dispatcher"].py_func.__module__)
        if module.startswith("workbench."):
            self.said = True
            logging.getLogger("workbench").warning(
                "Compiling the solver for this machine. Later runs skip this step."
            )

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


_alone = ContextVar("alone", default=False)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """Keep work on the calling thread, where the other cores already have their own."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def thread_count() -> int:
    """The cores this process may use, or `NUMBA_NUM_THREADS` if that is set."""
    config: Any = numba.config
    # With compilation off, the work stays where a debugger can follow it.
    if _alone.get() or config.DISABLE_JIT:
        return 1
    return int(config.NUMBA_NUM_THREADS)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="workbench")


# A forked process inherits the pool but not its threads, so it needs a new one.
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_pool.cache_clear)


def in_batches(items: Many, per_thread: int) -> list[Many]:
    """Consecutive slices of about equal length, so many for each thread."""
    size = max(math.ceil(len(items) / (per_thread * thread_count())), 1)
    return [cast(Many, items[start : start + size]) for start in range(0, len(items), size)]


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`[work(item) for item in items]` on all cores.

    Unlike numba's own threads, this is safe for concurrent callers.
    """
    results: list[Any] = [None] * len(items)
    waiting = list(reversed(range(len(items))))
    lock = threading.Lock()

    def drain() -> None:
        while True:
            with lock:
                if not waiting:
                    return
                index = waiting.pop()
            results[index] = work(items[index])

    # The calling thread works too, so the job gets done even if the pool is busy with others.
    other_threads = min(thread_count(), len(items)) - 1
    jobs = [_pool().submit(drain) for _ in range(other_threads)]
    try:
        drain()
    finally:
        # After an error, start nothing more, and wait only for what has begun.
        with lock:
            waiting.clear()
        for job in jobs:
            if not job.cancel():
                job.result()
    return results
