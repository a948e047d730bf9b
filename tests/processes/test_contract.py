"""What every registered process must do. A new family needs only a few lines in examples.yaml."""

from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML

from wearout.errors import InputError
from wearout.parameters import Domain, keys_of
from wearout.processes import DISTRIBUTIONS, PROCESSES, Distribution

EXAMPLES = YAML(typ="safe").load(Path(__file__).with_name("examples.yaml"))
STARTS = (1, 2, 3, 5, 9, 20, 60, 400, 10**5)
FAR = np.round(np.geomspace(1, 1e15, 61))
DRAWS = 40_000
ROUNDING = 1e-11


def build(kind, values):
    if kind is Distribution:
        values = dict(values)
        kind = DISTRIBUTIONS[values.pop("family")]

    def part(key, value):
        if isinstance(value, list):
            return [part(key, item) for item in value]
        return build(key.accepts, value) if isinstance(value, dict) else value

    return kind(**{name: part(keys_of(kind)[name], value) for name, value in values.items()})


def examples(wanted=lambda kind: True):
    return [
        pytest.param((kind, values), id=f"{name}-{index}")
        for name, kind in PROCESSES.items()
        for index, values in enumerate(EXAMPLES.get(name, ()))
        if wanted(kind)
    ]


every = pytest.mark.parametrize("example", examples())
with_a_law = pytest.mark.parametrize("example", examples(lambda kind: kind.has_distribution))


@pytest.fixture
def process(example):
    return build(*example)


def histories(process, length):
    """Simulated gaps 1 to `length` of many units."""
    random, state, gaps = np.random.default_rng(1), np.zeros(DRAWS), []
    for k in range(1, length + 1):
        gap, state = process.next_gap(np.float64(k), state, random, (DRAWS,))
        gaps.append(gap)
    return gaps


def integrals(function, edges):
    """Gauss's rule on each interval."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    return (function(edges[:-1, None] + half * (1 + nodes)) * half) @ weights


def assert_at_most(small, large, claim, slack=0.0):
    small, large, slack = np.broadcast_arrays(small, large, slack)
    with np.errstate(all="ignore"):
        holds = (small <= large) | (small - large <= slack + ROUNDING * np.minimum(abs(small), abs(large)))
    assert holds.all(), f"{claim}: {small[~holds][0]!r} > {large[~holds][0]!r} at {np.argwhere(~holds)[0]}"


@pytest.mark.parametrize("name", PROCESSES)
def test_every_family_has_examples_and_a_catalogue_entry(name):
    assert len(EXAMPLES.get(name, ())) >= 2, "add parameter sets to examples.yaml"
    assert PROCESSES[name].use.endswith(".")
    assert PROCESSES[name].source


@with_a_law
@pytest.mark.parametrize("k", [1, 2, 7])
def test_density_cdf_moments_and_samples_agree(process, k):
    draws = histories(process, k)[-1]
    shares = np.linspace(0.02, 0.98, 49)
    points = np.quantile(draws, shares)
    below = process.cdf(k, points)
    assert below + process.survival(k, points) == pytest.approx(1, abs=1e-9)
    cuts = np.union1d(points, np.clip(process.bends, points[0], points[-1]))
    assert np.cumsum(integrals(lambda x: process.density(k, x), cuts)) == pytest.approx(
        process.cdf(k, cuts[1:]) - below[0], abs=1e-6
    )

    # Kolmogorov's distance passes 2.5 / sqrt(n) once in 100,000 trials.
    assert below == pytest.approx(shares, abs=2.5 / DRAWS**0.5)
    direct = process.sample(k, DRAWS, seed=2)
    assert below == pytest.approx((direct[:, None] < points).mean(axis=0), abs=2.5 / DRAWS**0.5)

    # Integrating away from the median on both sides also counts negative gaps.
    middle, steps = points[24], np.ptp(points) * 2.0 ** np.arange(-14, 30)
    inner = np.quantile(draws, [0, 1e-4, 1e-3, 0.005, 0.995, 0.999, 0.9999, 1])
    edges = np.unique(np.concatenate([[0], draws.min() - steps, inner, points, draws.max() + steps]))

    def beyond(x):
        return np.where(x > middle, process.survival(k, x), -process.cdf(k, x))

    def both_moments(x):
        return beyond(x) * np.stack([np.ones_like(x), 2 * (x - middle)])

    shift, square = integrals(both_moments, edges).sum(axis=1)
    assert process.mean(k) == pytest.approx(middle + shift, rel=1e-6, abs=1e-9 * np.ptp(points))
    assert process.variance(k) == pytest.approx(square - shift**2, rel=1e-5)
    assert process.mean(k) == pytest.approx(draws.mean(), abs=4.5 * draws.std() / DRAWS**0.5)
    squares = (draws - draws.mean()) ** 2
    assert process.variance(k) == pytest.approx(squares.mean(), abs=6 * squares.std() / DRAWS**0.5)


@pytest.mark.parametrize("example", examples(lambda kind: not kind.has_distribution))
def test_a_model_of_means_says_what_it_lacks(process):
    for ask in (process.cdf, process.survival, process.density, process.sample, lambda k, _: process.variance(k)):
        with pytest.raises(InputError, match="mean"):
            ask(2, 5)


@every
def test_the_total_time_adds_up_the_means(process):
    k = np.arange(1, 41)
    totals = np.cumsum(process.mean(k))
    assert process.total_time(k) == pytest.approx(totals, rel=1e-9)
    assert process.mtbf(40) == pytest.approx(totals[-1] / 40, rel=1e-9)


@every
def test_far_out_there_is_no_nan(process):
    """A mean may be 0 or infinite there. Any numpy warning fails a test."""
    assert (process.mean(FAR) >= 0).all()
    for k in FAR[::12]:
        bounds = vars(process.tail(k))
        assert [name for name in bounds if np.isnan(bounds[name])] in ([], ["limit"])  # A limit may be unknown.
    if process.has_distribution:
        k, x = FAR[::6, None], np.array([0, 1e-9, 1, 50, 1e9])
        if process.name == "kijima":  # Its law comes from all the gaps before, which takes seconds far out.
            k = np.array([[1], [200]])
        assert (process.variance(k) >= 0).all()
        assert (process.density(k, x[1:]) >= 0).all()
        below = process.cdf(k, x)
        assert below + process.survival(k, x) == pytest.approx(1, abs=1e-9)
        assert_at_most(below[:, :-1], below[:, 1:], "the cdf rises", 1e-12)
        assert not np.isnan(process.sample(k, (len(k), 20), seed=3)).any()


@every
def test_the_tail_bounds_hold_for_all_later_gaps(process):
    indices = np.unique(np.concatenate([np.arange(1, 1501), STARTS[-1] + np.arange(50), FAR]))
    with np.errstate(all="ignore"):
        table = np.array([indices, process.mean(indices), process.log_mean(indices), process.log_mean(indices + 1)])
    for k in STARTS:
        tail = process.tail(k)
        j, means, logs, next_logs = table[:, indices >= k]
        assert tail.log_first == pytest.approx(logs[0], rel=ROUNDING, abs=ROUNDING)
        assert_at_most(tail.low, means, f"low from {k}")
        assert_at_most(means, tail.high, f"high from {k}")
        if not np.isnan(tail.limit):
            assert_at_most(tail.low, tail.limit, f"low and limit from {k}")
            assert_at_most(tail.limit, tail.high, f"limit and high from {k}")

        known = (abs(logs) < 1e299) & (abs(next_logs) < 1e299)
        growth, noise = next_logs[known] - logs[known], 1e-13 * (1 + abs(logs[known]))
        assert_at_most(tail.growth_low, growth, f"growth_low from {k}", noise)
        assert_at_most(growth, tail.growth_high, f"growth_high from {k}", noise)

        if tail.excess < np.inf:
            # Each sparse index stands for those since the last, at the smaller of the two means.
            above = np.maximum(means - tail.low * (1 + ROUNDING), 0)
            spans = np.diff(j)
            total = above[0] + spans @ np.where(spans == 1, above[1:], np.minimum(above[1:], above[:-1]))
            assert_at_most(total, tail.excess, f"excess from {k}", 1e-300)
            assert not (tail.endless and tail.low == 0)


@every
def test_the_means_head_for_the_limit(process):
    near, far, farthest = process.mean(np.array([1e5, 1e10, 1e15]))
    tail = process.tail(1)
    if tail.limit == np.inf:
        assert farthest == np.inf or farthest > 1.02 * far > 1.02**2 * near
    elif tail.limit == 0:
        assert farthest == 0 or farthest < 0.98 * far < 0.98**2 * near
    elif not np.isnan(tail.limit):
        assert farthest == pytest.approx(tail.limit, rel=1e-3)
    if tail.endless:
        assert farthest >= 0.5e-5 * far > 0, "the means fall too fast to add up to infinity"


@with_a_law
def test_the_order_and_the_cdf_bounds_hold_for_all_later_gaps(process):
    x = process.mean(1) * np.array([1e-9, 1e-4, 0.01, 0.1, 0.3, 0.6, 0.9, 1.2, 2, 4, 10, 1e3])
    j = np.unique(np.concatenate([np.arange(1, 80), FAR[::3], *(k + np.arange(3) for k in STARTS)]))
    starts = STARTS
    if process.name == "kijima":  # As above.
        starts, j = (1, 3, 20), np.array([1, 2, 3, 4, 20, 21, 60])
    below, above = process.cdf(j[:, None], x), process.survival(j[:, None], x)
    slack = process.accuracy
    for k in starts:
        with np.errstate(all="ignore"):
            shrinks, grows = process.order(np.float64(k))
            least, most = process.cdf_bounds(np.float64(k), x)
        assert_at_most(least, below[j >= k], f"lower cdf bound from {k}", slack)
        assert_at_most(below[j >= k], most, f"upper cdf bound from {k}", slack)
        before, after = above[j >= k][:-1], above[j >= k][1:]
        if shrinks:
            assert_at_most(after, before, f"shrinking from {k}", slack)
        if grows:
            assert_at_most(before, after, f"growing from {k}", slack)


def nudged(kind, values, factor):
    """The same keys, with every number that need not be whole multiplied."""
    if kind is Distribution:
        return values | nudged(DISTRIBUTIONS[values["family"]], values, factor)

    def part(key, value):
        if isinstance(value, list):
            return [part(key, item) for item in value]
        if isinstance(value, dict):
            return nudged(key.accepts, value, factor)
        return value * factor if isinstance(key.accepts, Domain) and not key.accepts.whole and value != 1 else value

    return {name: part(key, values[name]) for name, key in keys_of(kind).items() if name in values}


def figures(process, k):
    found = {"mean": process.mean(k), "total_time": process.total_time(k), **vars(process.tail(k))}
    if process.has_distribution:
        found |= {name: getattr(process, name)(k, 30.0) for name in ("cdf", "survival", "density")}
        with np.errstate(all="ignore"):
            found["shrinks"], found["grows"] = process.order(np.float64(k))
            found["least"], found["most"] = process.cdf_bounds(np.float64(k), 30.0)
        found["variance"] = process.variance(k)
    return found


@every
def test_array_parameters_equal_a_loop(example):
    kind, values = example
    factors = np.array([1, 0.999, 0.99])
    batch = build(kind, nudged(kind, values, factors))
    singles = [build(kind, nudged(kind, values, factor)) for factor in factors]
    assert batch.batch_shape == (3,)
    for k in (1, 6):
        looped = [figures(single, k) for single in singles]
        for name, value in figures(batch, k).items():
            expected = [float(one[name]) for one in looped]
            assert np.broadcast_to(value, 3).astype(float) == pytest.approx(
                expected, rel=1e-8, abs=1e-13, nan_ok=True
            ), name
    k = np.array([1, 4])
    assert pytest.approx(np.array([single.mean(k) for single in singles]), rel=1e-8) == batch.mean(k[:, None]).T
    assert batch.take(2).mean(4) == pytest.approx(singles[2].mean(4), rel=1e-8)
