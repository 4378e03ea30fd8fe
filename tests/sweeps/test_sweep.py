import os
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest
import scipy.stats
import xarray as xr
from distributed import Client, LocalCluster

from tests.economies import small
from workbench import (
    ParameterError,
    WorkbenchWarning,
    aiyagari,
    dsge,
    export,
    load,
    olg,
    plots,
    save,
    sweep,
)
from workbench.sweeps import store


@pytest.fixture
def run(tmp_path):
    usual = {"folder": tmp_path, "processes": 1}

    def run_sweep(*arguments, **options):
        return sweep(*arguments, **(usual | options))

    return run_sweep


def test_grid_in_processes_equals_single_solves(run):
    result = run(small(), {"tau_c": [0.1, 0.0, 0.05], "closure": ["spending", "both"]}, processes=2)
    assert result["BQ"].dims == ("tau_c", "closure", "j")
    assert result["Y"].attrs["long_name"] == "GDP"
    assert "c" not in result
    np.testing.assert_allclose(result["tau_c_result"].isel(closure=0, i=0), [0.1, 0.0, 0.05])
    for rate, closure in [(0.1, "both"), (0.05, "spending")]:
        single = olg.steady_state(small(tau_c=rate, closure=closure))["steady"]
        swept = result.sel(tau_c=rate, closure=closure)
        np.testing.assert_allclose(swept["BQ"], single["BQ"], rtol=1e-10)


def test_reforms(run, base, reform):
    over = {"cit_rate": [0.35, {2031: 0.3}]}
    against = run(small(), over, baseline=base, group="path", variables="K")
    np.testing.assert_allclose(against["K"].sel(cit_rate="0.35"), reform["path"]["K"], rtol=1e-10)

    paired = run(small(), {"sigma": [small().sigma]}, reform={"cit_rate": 0.35}, variables=["K"])
    expected = [base["steady"]["K"], reform["steady"]["K"]]
    np.testing.assert_allclose(paired["K"][0], expected, rtol=1e-10)


def test_growth_model_has_its_closed_form(run):
    result = run(dsge.models.growth(), {"beta": [0.9, 0.95], "alpha": [0.33, 0.36]})
    exact = (1 - result["alpha"] * result["beta"]) * result["A"] * result["k"] ** result["alpha"]
    assert abs(result["c"] / exact - 1).max() < 1e-4


def test_samples_extend_and_survive_saving(run, tmp_path):
    over = {
        "sigma": (0.1, 0.3),
        "gamma": scipy.stats.norm(3, 0.2),
        "chain": ["tauchen", "rouwenhorst"],
    }
    few = run(aiyagari.Parameters(n_a=100), over, samples=2)
    more = run(aiyagari.Parameters(n_a=100), over, samples=5)
    assert more.attrs["reused"] == 2
    xr.testing.assert_equal(few, more.isel(sample=slice(2)))
    assert (more["sigma"] > 0.1).all()
    assert (more["sigma"] < 0.3).all()
    assert (more["r"] < 1 / 0.96 - 1).all()
    save(more, tmp_path / "sweep.nc")
    xr.testing.assert_identical(load(tmp_path / "sweep.nc").to_dataset(), more)


def test_failures_are_recorded(run):
    with pytest.warns(WorkbenchWarning, match="2 of 3 scenarios failed"):
        result = run(small(zeta_D=0, zeta_K=0, tau_payroll=0.0), {"tau_payroll": [7, 0.0, 0.95]})
    assert result["solved"].values.tolist() == [False, True, False]
    assert result["Y"].notnull().values.tolist() == [False, True, False]
    assert "tau_payroll must be" in result["reason"].item(0)
    assert "No steady state" in result["reason"].item(2)


def test_interrupted_sweep_resumes(run, monkeypatch, tmp_path):
    over = {"sigma": [1.5, 1.6, 1.7, 1.8]}
    keep = store.keep

    def interrupting(outcome, file):
        if len(list(tmp_path.iterdir())) == 3:
            raise KeyboardInterrupt
        keep(outcome, file)

    with monkeypatch.context() as patch:
        patch.setattr(store, "keep", interrupting)
        with pytest.raises(KeyboardInterrupt):
            run(small(), over)
    next(tmp_path.iterdir()).write_bytes(b"PK\x03\x04 cut short")
    resumed = run(small(), over)
    assert resumed.attrs["reused"] == 2
    xr.testing.assert_equal(resumed, run(small(), over, folder=tmp_path / "afresh"))
    assert run(small(frisch=0.5), over).attrs["reused"] == 0
    monkeypatch.setattr(store, "_code", lambda: b"another release")
    assert run(small(), over).attrs["reused"] == 0


def test_a_local_worker_dies_and_no_scenario_is_lost(run, tmp_path):
    marker = tmp_path / "has died"

    def die_once(event):
        if event.iteration == 3 and not marker.exists():
            marker.touch()
            os._exit(1)

    over = {"sigma": np.linspace(1.5, 2.5, 8)}
    result = run(small(), over, folder=tmp_path / "dying", processes=2, on_iteration=die_once)
    assert marker.exists()
    xr.testing.assert_equal(result, run(small(), over, folder=tmp_path / "calm"))


def test_paths_start_from_their_neighbours_and_agree_with_single_solves(run, base):
    rates = [0.35, 0.15, 0.3501]
    firsts = []

    def note_start(event):
        if (event.stage, event.iteration) == ("path", 1):
            firsts.append(event.distance)

    over = {"cit_rate": rates}
    result = run(small(), over, baseline=base, group="path", on_iteration=note_start)
    assert firsts[2] < firsts[0] / 100
    for rate in rates:
        alone = olg.solve(small(cit_rate=rate), base)["path"]["Y"]
        np.testing.assert_allclose(result["Y"].sel(cit_rate=rate), alone, rtol=1e-8)


def test_cluster_loses_a_worker_and_no_scenario(run, tmp_path):
    over = {"sigma": np.linspace(1.5, 2.5, 60)}
    expected = run(small(), over)
    folder = tmp_path / "cluster"
    done_then = []

    def count_stored():
        return len(list(folder.glob("[!.]*")))  # A draft's name starts with a dot.

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:

        def end_a_worker():
            deadline = time.monotonic() + 120
            while count_stored() < 5 and time.monotonic() < deadline:
                time.sleep(0.005)
            cluster.workers[0].process.process._process.kill()
            done_then.append(count_stored())

        ender = threading.Thread(target=end_a_worker)
        ender.start()
        result = run(small(), over, folder=folder, client=cluster.scheduler_address)
        ender.join()
        with Client(cluster) as client:
            again = run(small(), {"sigma": [1.5]}, folder=tmp_path / "client", client=client)
    assert 5 <= done_then[0] < 60
    xr.testing.assert_allclose(result, expected, rtol=1e-9, atol=1e-12)
    assert again["Y"].item() == pytest.approx(expected["Y"].item(0))


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({"sigam": [1]}, {}, "Did you mean 'sigma'"),
        ({"sigma": 2}, {}, "list of values"),
        ({"sigma": [2, 2]}, {}, "twice"),
        ({"sigma": (2, 1)}, {"samples": 3}, "low, high"),
        ({"sigma": [2]}, {"variables": ["GDP"]}, "no variable called 'GDP'"),
        ({"sigma": [2]}, {"group": "policy"}, "'steady' or 'path'"),
        ({"sigma": [2]}, {"dampin": 0.1}, "Did you mean 'damping'"),
        ({}, {}, "at least one"),
    ],
)
def test_bad_input(run, over, options, message):
    with pytest.raises(ParameterError, match=message):
        run(small(), over, **options)


def test_scenarios_warnings_are_announced(tmp_path):
    with pytest.warns(WorkbenchWarning, match=r"1 of 2 scenarios have notes.*\(G\) turns negative"):
        sweep(small(), {"alpha_T": [0.02, 0.3]}, folder=tmp_path, processes=1)


def test_a_count_is_drawn_in_whole_numbers_and_the_draws_are_exported(tmp_path):
    result = sweep(small(), {"tG1": (3, 5)}, samples=20, folder=tmp_path, processes=1)
    assert result["solved"].all()
    assert set(result["tG1"].values) == {3, 4, 5}
    export(result["Y"], tmp_path / "draws.csv")
    exported = pd.read_csv(tmp_path / "draws.csv")
    title = small().about("tG1").title
    assert exported[title].tolist() == result["tG1"].values.tolist()
    first_layer = next(iter(plots.across(result["Y"])))
    assert first_layer["x"].tolist() == sorted(result["tG1"].values)


def test_aiyagari_welfare_is_zero_where_nothing_changes(tmp_path):
    p = aiyagari.Parameters(n_a=200, n_s=3)
    result = sweep(
        p,
        {"tau_k": [0.0, 0.2]},
        baseline=aiyagari.solve(p),
        group="welfare",
        folder=tmp_path,
        processes=1,
    )
    assert result["mean"][0] == pytest.approx(0, abs=1e-4)
    assert abs(result["mean"][1]) > 1e-2


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.skipif(
    sys.platform == "win32", reason="There, a process is not told that its parent has gone."
)
def test_workers_end_when_their_parent_is_killed(tmp_path):
    arguments = "sweep --model aiyagari --over sigma=0.1:0.3:2000 --processes 2".split()
    command = [sys.executable, "-m", "workbench", *arguments, "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as parent:
        while parent.poll() is None and not list(tmp_path.glob("scenarios/*.npz")):
            time.sleep(0.2)
        children = psutil.Process(parent.pid).children()
        workers = [child for child in children if "LokyProcess" in str(child.cmdline())]
        parent.kill()

    def alive():
        return [worker for worker in workers if is_alive(worker)]

    deadline = time.monotonic() + 60
    while alive() and time.monotonic() < deadline:
        time.sleep(0.2)
    assert len(workers) == 2
    assert alive() == []
