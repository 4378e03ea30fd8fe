"""Running one job on many inputs: in this process, in others beside it, or on a Dask cluster."""

import itertools
import os
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from typing import Any

from workbench.errors import ParameterError, WorkbenchError
from workbench.numerics.compiled import on_one_thread, thread_count

Job = Callable[[Any], Any]
Finished = Generator[tuple[int, Any], None, None]
"""Each input's number and result, in the order they finish."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DEATHS_ALLOWED = 2
"""An input is given up once so many workers have died with it alone."""
_ALL_DIED = "Each worker that took this scenario died."
_held: list[Job] = []
"""In a worker process, the job. It is sent once, since it may carry a large baseline."""


class Lost(Exception):
    """In place of a result: every worker that took this input died."""


def _alone(job: Job, item: Any) -> Any:
    with on_one_thread():
        return job(item)


def _hold(job: Job) -> None:
    _held.append(job)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    """A parent that is killed cannot stop its workers, and they would wait for ever."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _run_held(item: Any) -> Any:
    return _alone(_held[0], item)


def finishing(job: Job, items: Mapping[int, Any], processes: int | None, client: Any) -> Finished:
    """Each input's result, from wherever the user asked to have the work done."""
    if client is not None and items:
        return on_cluster(job, items, client)
    count = min(processes or thread_count(), len(items))
    if count > 1:
        return in_processes(job, items, count)
    return here(job, items)


def here(job: Job, items: Mapping[int, Any]) -> Finished:
    for number, item in items.items():
        yield number, _alone(job, item)


def in_processes(job: Job, items: Mapping[int, Any], count: int) -> Finished:
    """When a worker dies, the inputs that were under way are tried again, one at a time."""
    waiting = dict(items)
    while waiting:
        suspects = yield from _until_a_death(job, waiting, count)
        deaths: Counter[int] = Counter()
        while suspects:
            under_way = yield from _until_a_death(job, suspects, count=1)
            for number, item in under_way.items():
                deaths[number] += 1
                if deaths[number] < _DEATHS_ALLOWED:
                    suspects[number] = item
                else:
                    yield number, Lost(_ALL_DIED)


def _until_a_death(
    job: Job, waiting: dict[int, Any], count: int
) -> Generator[tuple[int, Any], None, dict[int, Any]]:
    """Take inputs from `waiting`. Returns those that were under way, if a worker died."""
    import loky  # Unlike `multiprocessing`, it needs no `__main__` guard in the user's script.

    pool = loky.ProcessPoolExecutor(count, initializer=_hold, initargs=(job,), env=_ONE_THREAD)
    # A short queue keeps workers busy. One that works alone has none, so a death is its input's.
    most_under_way = 1 if count == 1 else 2 * count
    under_way: dict[int, Any] = {}
    futures: dict[Future[Any], int] = {}
    try:
        # A death while no input is at stake means that no worker could do any better.
        _check_start(pool)
        while waiting or futures:
            for number in list(itertools.islice(waiting, most_under_way - len(futures))):
                under_way[number] = waiting.pop(number)
                futures[pool.submit(_run_held, under_way[number])] = number
            future = wait(futures, return_when=FIRST_COMPLETED).done.pop()
            result = future.result()
            number = futures.pop(future)  # A future that is kept keeps its result in memory.
            del under_way[number]
            yield number, result
    except loky.BrokenProcessPool:
        pass
    finally:
        pool.shutdown(kill_workers=True)
    return under_way


def _check_start(pool: Any) -> None:
    import loky

    try:
        pool.submit(int).result()
    except loky.BrokenProcessPool as problem:
        raise WorkbenchError(
            "A worker process died as it started, perhaps for lack of memory. Try again with fewer "
            "processes. A sweep has stored its finished scenarios, and resumes from there."
        ) from problem


class _Item:
    """Dask would rebuild the lists and tuples in a bare argument, but not those in an object."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _same(job: Job) -> Job:
    return job


def _run_item(job: Job, item: _Item) -> Any:
    return _alone(job, item.value)


def _connected(client: Any, stack: ExitStack) -> Any:
    """The user's own client, or one for their address that is closed along with `stack`."""
    import distributed

    if isinstance(client, distributed.Client):
        return client
    if not isinstance(client, str):
        raise ParameterError(
            f"client must be a Dask client or a scheduler's address, not a {type(client).__name__}."
        )
    try:
        return stack.enter_context(distributed.Client(client, timeout=10, set_as_default=False))
    except (OSError, ValueError) as problem:
        raise ParameterError(f"No Dask scheduler answers at {client!r}: {problem}") from None


def on_cluster(job: Job, items: Mapping[int, Any], client: Any) -> Finished:
    import distributed

    with ExitStack() as stack:
        client = _connected(client, stack)
        futures = {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # The job is a task's result, and not scattered data, so that the scheduler can make it
            # again if a worker dies.
            shared = client.submit(_same, job, pure=False)
            for number, item in items.items():
                future = client.submit(_run_item, shared, _Item(item), pure=False)
                futures[future] = number

        @stack.callback
        def cancel_the_rest() -> None:
            client.cancel([shared, *futures])

        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = Lost(_ALL_DIED)
            yield futures.pop(future), result
