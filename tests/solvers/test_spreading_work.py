"""A sweep is its separate solves, however the work is split."""

import numpy as np
import pandas as pd
import pytest

import wearout
from tests.cases import reference

GRID = {"costs.replacement": np.linspace(-50, 9000, 280), "uptime.ratio": np.linspace(0.97, 1.3, 250)}


@pytest.mark.parametrize(
    "name",
    [
        "lam-geometric",
        "lam-threshold",
        "lam-discounted",
        "lam-availability",
        "mixed-units-2-short-runs",
        "age-replacement",
        "minimal-repair-discounted",
    ],
)
def test_a_sweep_equals_separate_solves(name):
    scenario = reference(name)
    prices = scenario["costs"]["replacement"] * np.array([0.1, -1, 1, 3, 1000])
    table = wearout.sweep(scenario, {"costs.replacement": prices})
    assert table["outcome"][1] == "invalid"
    for row in (0, 2, 3, 4):
        alone = wearout.solve(scenario, overrides={"costs.replacement": prices[row]})
        assert (table["outcome"][row], table["certified"][row]) == (alone.outcome, alone.certified)
        assert table["cost_rate"][row] == pytest.approx(alone.cost_rate, rel=1e-10)
        for key, value in alone.parameters.items():
            assert pd.isna(table[key][row]) if value is None else table[key][row] == pytest.approx(value, rel=1e-6)


def test_cores_give_the_serial_result():
    lam = reference("lam-geometric")
    pd.testing.assert_frame_equal(wearout.sweep(lam, GRID, jobs=2), wearout.sweep(lam, GRID), check_exact=True)
    uncertain = {
        "uptime": {"data": [90, 120, 70, 85, 40, 55, 31, 44, 20, 26, 12], "process": "power_law"},
        "costs": lam["costs"],
    }
    serial, spread = (wearout.sensitivity(uncertain, samples=16, seed=4, jobs=jobs).to_dict() for jobs in (1, 2))
    assert serial == spread


def test_a_dask_cluster_gives_the_serial_result():
    distributed = pytest.importorskip("distributed")
    lam = reference("lam-geometric")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        table = wearout.sweep(lam, GRID, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 3
    pd.testing.assert_frame_equal(table, wearout.sweep(lam, GRID), check_exact=True)


def test_progress_sees_every_chunk_and_bad_settings_are_refused():
    seen = []
    wearout.sweep(
        reference("lam-geometric"), GRID, progress=lambda chunks: (seen.append(1) or chunk for chunk in chunks)
    )
    assert len(seen) == 3
    with pytest.raises(wearout.InputError, match="jobs"):
        wearout.sweep(reference("lam-geometric"), GRID, jobs=0)


def classes_log():
    random, rows = np.random.default_rng(1), [("X0", "X", 5.0)]
    for kind, ratio in (("A", 0.8), ("B", 0.9)):
        rows += [(f"{kind}{n}", kind, 100 * ratio**k * random.weibull(2)) for n in range(3) for k in range(12)]
    return pd.DataFrame(rows, columns=["system", "kind", "gap"])


def answers(**spread):
    options = {"process": ["renewal", "geometric"], "family": "weibull", "by": "kind"}
    scenario = {"uptime": {"data": classes_log(), **options}, "costs": {"replacement": 10, "repair": 1}}
    fit, solution = wearout.fit(classes_log(), **options, **spread), wearout.solve(scenario, **spread)
    assert [isinstance(one, str) for one in solution.groups.values()] == [False, False, True]
    assert solution._spread
    return [(result.to_dict(), str(result)) for result in (fit, solution)]


def test_classes_and_intervals_are_the_same_on_cores_and_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    local = answers()
    assert answers(jobs=2) == local
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert answers(scheduler=cluster.scheduler_address) == local
        assert cluster.scheduler.n_tasks >= 10  # Three classes, fitted twice and solved; and the interval.
