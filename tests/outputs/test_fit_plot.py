import numpy as np
import pytest
from matplotlib.figure import Figure

from wearout.fitting.diagnostics.mean_failures import fitted_failures, mean_cumulative
from wearout.fitting.history import History
from wearout.fitting.least_squares.estimators import estimate
from wearout.fitting.likelihood.maximum import fit_model
from wearout.outputs.figures import write_plot
from wearout.outputs.fit.plot import plot_fit
from wearout.processes import Exponential, Geometric, PowerLaw
from wearout.processes.heterogeneous import Heterogeneous


def test_mean_cumulative_function_counts_the_lives_still_watched():
    ages, counts = mean_cumulative(History.of([[1, 4], [2], []], [1, 0, 3]))
    assert list(ages) == [0, 1, 2, 5, 6]
    assert counts == pytest.approx([0, 1 / 3, 2 / 3, 5 / 3, 5 / 3])


def test_simulated_failures_match_the_power_law():
    ages, counts, cap = fitted_failures(PowerLaw(shape=2, scale=10), 40, 16)
    assert counts == pytest.approx((ages / 10) ** 2, abs=0.25)
    assert cap is None


def test_an_exploding_count_is_capped_and_says_so():
    assert fitted_failures(Geometric(ratio=1.2, distribution=Exponential(mean=1)), 8, 10)[2] == 40


@pytest.mark.parametrize("gaps", [[], [2.0] * 9, [9, 7, 8, 4, 5, 2, 3, 1]])
def test_every_kind_of_fit_is_drawn(gaps, tmp_path):
    history = History.of([gaps], [1])
    fits = [estimate(history, "jiang", "extended_power_law"), fit_model(history, "geometric", "weibull")]
    write_plot(lambda figure: plot_fit(history, fits, r"$\bad$", figure), tmp_path / "fit.png")
    ax = Figure().subplots()
    assert plot_fit(history, fits[::-1], None, ax=ax) is ax.figure
    assert len(ax.lines) == 1 + np.sum([fit.model is not None for fit in fits])


def test_a_rare_bad_kind_does_not_cut_the_curve_short():
    runs = Heterogeneous(process=Geometric(ratio=1, distribution=Exponential(mean=1)), frailty=0.3)
    ages, counts, _ = fitted_failures(runs, 700, 1000)
    assert ages[-1] == 700
    assert counts[-1] == pytest.approx(700, rel=0.01)
