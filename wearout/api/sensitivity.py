"""What drives the answer, how far it holds, and what it costs to be wrong."""

from dataclasses import replace
from functools import partial

import numpy as np

from wearout.analyses.decisions import decision_of
from wearout.analyses.sensitivity import effects
from wearout.analyses.uncertainty import Quantile, Uncertainty, propagate
from wearout.api.advice import freed
from wearout.api.arguments import whole_number
from wearout.api.sampling import Variants, affordable, plausible_models
from wearout.api.solve import solution_of
from wearout.api.sources import Overrides, Source, load
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.inputs.scenario.uncertain import varied_inputs
from wearout.outputs.sensitivity.result import Sensitivity
from wearout.outputs.solution.result import Solution
from wearout.progress import Progress
from wearout.solvers.optimum import INFEASIBLE, Optimum
from wearout.solvers.work import Work

_MOST_SAMPLES = 2**15


def sensitivity(
    scenario: Source,
    *,
    samples: int | None = None,
    seed: int = 0,
    overrides: Overrides = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = iter,
) -> Sensitivity:
    """Vary each input in turn; then all at once, if the scenario has an `uncertainty` block or a fitted log.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    samples : int, optional
        How many plausible scenarios to draw. It is rounded up to a power of two.
    seed : int, default 0
        The same seed gives the same result.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    jobs : int, default 1
        How many cores to spread the work over. It does not change the result.
    scheduler : str, optional
        The address of a Dask cluster to spread the work over.
    progress : callable, optional
        Wraps the list of things to do, as `tqdm` does.

    Returns
    -------
    Sensitivity
        What drives the answer, how far it holds, and which decision is safest.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> round(wearout.sensitivity(scenario).inputs["uptime.distribution.mean"]["elasticity"], 3)
    -1.0
    """
    work = Work(jobs, scheduler, progress)
    return sensitivity_of(load(scenario, overrides), work, samples, seed)


def sensitivity_of(
    source: ScenarioFile,
    work: Work,
    samples: int | None = None,
    seed: int = 0,
    with_zeros: bool = True,
    solution: Solution | None = None,
) -> Sensitivity:
    """Only the JSON and the table have the inputs that are 0, so a report goes without them.

    `solution` is that of the freed scenario, if it is known.
    """
    samples = None if samples is None else whole_number("samples", samples, 8, _MOST_SAMPLES)
    seed = whole_number("seed", seed, 0, 2**64)
    if source.scenario.batch_shape:
        raise InputError("scenario: it holds arrays; give sensitivity one scenario at a time")
    source.require_one_model("sensitivity")
    source, given = freed(source), not source.scenario.policy.searched
    solution = solution or solution_of(source, work)
    if solution.outcome == INFEASIBLE:
        raise InputError(
            "constraints: no policy meets them, so there is no decision to test; solve shows how near one gets"
        )
    inputs = [one for one in varied_inputs(source.scenario) if with_zeros or one.value]
    found = effects(Variants.of(source.scenario), inputs, solution._optimum, work)
    uncertainty = (
        _uncertainty(source, solution._optimum, samples, seed, work) if source.uncertainty or source.fits else None
    )
    if uncertainty and (logged := solution._spread):
        # More that is uncertain cannot narrow what the logs leave open, and with no more it is the same question.
        own, same = uncertainty.spread, not source.uncertainty and samples is None
        spread = replace(logged, samples=own.samples, uncertified=own.uncertified) if same else own.widened(logged)
        uncertainty = replace(uncertainty, spread=spread)
    return Sensitivity(solution, found, uncertainty, given)


def _uncertainty(
    source: ScenarioFile, optimum: Optimum, samples: int | None, seed: int, work: Work
) -> Uncertainty | None:
    scenario = source.scenario
    samples = 1 << (int(samples or affordable(scenario)) - 1).bit_length()
    refits = {key: models.by_trend() for key, models in plausible_models(source, samples, seed, work).items()}
    inputs: dict[str, Quantile] = {key: partial(_row, models.picks) for key, models in refits.items()}
    inputs |= source.uncertainty
    if not inputs:
        return None
    return propagate(Variants.of(scenario, refits), inputs, decision_of(scenario.policy, optimum), samples, seed, work)


def _row(rows: np.ndarray, chances: np.ndarray) -> np.ndarray:
    return rows[(len(rows) * chances).astype(int)]
