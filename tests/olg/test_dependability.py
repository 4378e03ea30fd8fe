"""Economies drawn around the US calibration. `benchmarks/dependability.py` draws many more."""

import re

import pytest

from tests.economies import assert_audit_passes, drawn, quietly
from workbench import SolveError, olg


def economy(seed):
    return quietly(olg.Parameters, **drawn(seed))


@pytest.mark.parametrize("seed", range(20))
def test_steady_state(seed):
    assert_audit_passes(quietly(olg.steady_state, economy(seed)))


@pytest.mark.parametrize("seed", range(3))
def test_path(seed):
    assert_audit_passes(quietly(olg.solve, economy(seed)))


def test_the_start_that_a_failure_suggests_does_solve():
    with pytest.raises(SolveError, match=r"starts too late.*surpluses pile up") as failure:
        quietly(olg.solve, economy(5))
    start = int(re.search(r"tG1=(\d+)", str(failure.value))[1])
    assert_audit_passes(quietly(olg.solve, economy(5).replace(tG1=start)))
