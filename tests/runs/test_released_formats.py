"""Files that earlier releases saved still open, and everything can still be done with them."""

import lzma

import pytest

from tests.economies import DATA, assert_audit_passes, quietly
from workbench import aiyagari, dsge, load, olg


@pytest.fixture(params=sorted(DATA.glob("format*")), ids=lambda folder: folder.name)
def opened(request, tmp_path):
    def unpacked(model):
        (tmp_path / "run.nc").write_bytes(lzma.decompress((request.param / f"{model}.nc.xz").read_bytes()))
        return load(tmp_path / "run.nc")

    return unpacked


def test_olg(opened):
    run = opened("olg")
    assert_audit_passes(run)
    again = quietly(olg.solve, olg.Parameters.from_run(run), baseline=run)
    assert again["path"]["Y"].values == pytest.approx(run["path"]["Y"].values, rel=1e-7)


def test_aiyagari(opened):
    run = opened("aiyagari")
    again = aiyagari.solve(aiyagari.Parameters.from_run(run))
    assert again["steady"]["r"].item() == pytest.approx(run["steady"]["r"].item(), abs=1e-6)


def test_dsge(opened):
    lives = dsge.simulate(opened("dsge"), 20, 2, seed=1)
    assert lives["c"].values == pytest.approx((1 - 0.36 * 0.96) * lives["y"].values, rel=1e-4)
