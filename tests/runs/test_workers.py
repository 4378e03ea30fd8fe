import os

import pytest

from workbench import WorkbenchError
from workbench.runs import workers


def test_an_input_that_kills_every_worker_is_lost_alone():
    def job(item):
        if item == "fatal":
            os._exit(1)
        return item.upper()

    items = dict(enumerate(["a", "fatal", "b", "c", "d", "e", "f"]))
    finished = list(workers.in_processes(job, items, count=2))
    assert sorted(number for number, _ in finished) == list(items)
    results = dict(finished)
    assert isinstance(results.pop(1), workers.Lost)
    assert results == {number: items[number].upper() for number in results}


def test_workers_that_cannot_start_end_the_work():
    class Fatal:
        def __reduce__(self):
            return os._exit, (1,)

    with pytest.raises(WorkbenchError, match="died as it started"):
        list(workers.in_processes(Fatal(), {0: "a", 1: "b"}, count=2))
