"""The integer programme in Pyomo, and what a solver's status means."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wearout.analyses.fleet.columns import Columns
from wearout.analyses.fleet.multipliers import Goal
from wearout.errors import InputError
from wearout.progress import stop_if_cancelled
from wearout.silence import silenced

_ONE_AT_A_TIME = threading.RLock()  # Pyomo captures the output of the whole process, and two captures hang.
LIMIT_NAMES = ("cost_rate", "replacement_budget_per_time", "repair_crews", "min_availability")
# Each row's largest number is scaled to this, far above a solver's absolute tolerances.
_ROW_SIZE = 1e4


@dataclass(frozen=True)
class Settings:
    solver: str = "highs"
    time_limit: float = 60
    constrain: Callable[[Any], object] | None = None


@dataclass(frozen=True)
class Answer:
    units: np.ndarray | None  # For each candidate; None without a plan.
    lower_bound: float  # Under the objective; infinite if no plan exists.
    timed_out: bool = False


class Programme:
    """`model.units[asset, option]` is how many units of an asset follow one of its candidates.

    Rows are written as changes from each asset's `base` candidate, so that assets with no other drop out, and a
    large fleet's totals do not swamp the few choices that are left.
    """

    def __init__(
        self, menu: Columns, goal: Goal, base: np.ndarray, names: Sequence[Any], keep_all: bool = False
    ) -> None:
        import pyomo.environ as pyo

        self.menu, self.goal, self.base = menu, goal, base
        self.free = np.flatnonzero(keep_all | (np.bincount(menu.asset)[menu.asset] > 1))
        asset = menu.asset[self.free]
        self.keys = list(zip((names[a] for a in asset), (self.free - menu.starts[asset]).tolist(), strict=True))
        changes = menu.measures[:, self.free] - menu.measures[:, base[asset]]
        self.totals = menu.measures[:, base] @ goal.counts
        self.scales = np.maximum(np.abs(changes).max(axis=1, initial=0), 1e-150) / _ROW_SIZE

        model = self.model = pyo.ConcreteModel("Wearout fleet")
        model.options = pyo.Set(initialize=self.keys, dimen=2)
        most = dict(zip(self.keys, goal.counts[asset].tolist(), strict=True))
        model.units = pyo.Var(model.options, domain=pyo.NonNegativeIntegers, bounds=lambda _, *key: (0, most[key]))
        units = [model.units[key] for key in self.keys]
        model.every_unit = pyo.ConstraintList()
        for rows in np.split(np.arange(len(asset)), np.flatnonzero(np.diff(asset)) + 1):
            model.every_unit.add(pyo.quicksum(units[row] for row in rows) == int(goal.counts[asset[rows[0]]]))

        def row(measure: int) -> Any:
            return pyo.quicksum(
                c * unit for c, unit in zip((changes[measure] / self.scales[measure]).tolist(), units, strict=True)
            )

        model.cost = pyo.Objective(expr=row(goal.objective))
        for measure in goal.limited:
            room = (goal.limits[measure] * (1 + 1e-12) - self.totals[measure]) / self.scales[measure]
            model.add_component(
                LIMIT_NAMES[measure], pyo.Constraint(expr=row(measure) <= float(np.clip(room, -1e18, 1e18)))
            )

    def solve(self, settings: Settings, seconds: float, gap: float) -> Answer:
        """The limits are checked again here. If the solver's tolerance let one slip, we ask for a little less."""
        scale, offset = self.scales[self.goal.objective], self.totals[self.goal.objective]
        lower_bound = None
        for attempt in range(4):
            planned, bound, timed_out = run_solver(self.model, settings.solver, seconds, gap / scale)
            lower_bound = offset + scale * bound if lower_bound is None else lower_bound
            if not planned:
                return Answer(None, lower_bound, timed_out)
            units = np.zeros(len(self.menu.asset))
            units[self.base] = self.goal.counts
            units[self.free] = np.round([self.model.units[key].value or 0 for key in self.keys])
            totals = self.menu.measures @ units
            if self.goal.allows(totals) and np.array_equal(np.bincount(self.menu.asset, units), self.goal.counts):
                return Answer(units, lower_bound, timed_out)
            for measure in np.flatnonzero(totals > self.goal.limits):
                limit = self.model.component(LIMIT_NAMES[measure])
                limit.set_value(limit.body <= limit.ub - 1e-6 * 100**attempt)
        return Answer(None, lower_bound if lower_bound is not None else -np.inf)


def check_solver(name: str) -> None:
    _solver(name)


def _solver(name: str) -> tuple[Any, bool]:
    """The solver, and whether it has Pyomo's newer interface."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.factory import SolverFactory

    modern = name in SolverFactory
    with _in_our_words(name):
        factory = SolverFactory if modern else pyo.SolverFactory
        solver = factory(name) if name in factory else None
        if solver is None or not (solver.available() if modern else solver.available(exception_flag=False)):
            raise InputError(
                f"solver: Pyomo has no working solver {name!r} here; install it, or leave this out for highs"
            )
    return solver, modern


@contextmanager
def _in_our_words(name: str) -> Iterator[None]:
    """Each solver has errors of its own, and Pyomo would log them with a traceback on standard output."""
    try:
        with silenced(logging.CRITICAL, "pyomo", "pyomo.opt"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        remedy = "any constraints that you add must be linear" if name == "highs" else "leave this out for highs"
        raise InputError(f"solver: {name} could not solve the integer programme ({cause}); {remedy}") from error


def run_solver(model: Any, name: str, seconds: float, gap: float) -> tuple[bool, float, bool]:
    """Whether a plan was loaded, the solver's bound, and whether time ran out."""
    with _ONE_AT_A_TIME, _in_our_words(name):
        stop_if_cancelled()
        solver, modern = _solver(name)
        run = partial(_run_solver, solver, modern, model, name, seconds, gap)
        return _stoppable(run, solver) if name == "highs" else run()


def _stoppable(run: Callable[[], tuple[bool, float, bool]], solver: Any) -> tuple[bool, float, bool]:
    """In a thread of its own, since HiGHS would swallow Ctrl-C, and answer that it found no plan."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(run)
        try:
            while wait([solving], 0.05).not_done:
                stop_if_cancelled()
        finally:
            while not solving.done():
                if highs := getattr(solver, "_solver_model", None):  # None until Pyomo has passed the model on.
                    highs.cancelSolve()
                wait([solving], 0.05)
    return solving.result()


def _run_solver(
    solver: Any, modern: bool, model: Any, name: str, seconds: float, gap: float
) -> tuple[bool, float, bool]:
    if not modern:
        result = solver.solve(model, load_solutions=False, timelimit=max(int(seconds), 1))
        ended = str(result.solver.termination_condition)
        if ended in ("error", "solverFailure", "internalSolverError", "licensingProblems", "invalidProblem"):
            raise RuntimeError(f"it ended with the status {ended}")
        planned = len(result.solution) > 0 and ended in ("optimal", "feasible", "maxTimeLimit")
        if planned:
            model.solutions.load_from(result)
        bound = result.problem.lower_bound if ended in ("optimal", "maxTimeLimit") else None
        return planned, np.inf if ended == "infeasible" else _bound(bound), ended == "maxTimeLimit"
    options = {"mip_feasibility_tolerance": 1e-9, "output_flag": False} if name == "highs" else {}
    result = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=max(seconds, 1e-6),
        rel_gap=0,
        abs_gap=gap,
        solver_options=options,
    )
    ended = result.termination_condition.name
    if name != "highs" and ended in ("error", "licensingProblems"):
        raise RuntimeError(f"it ended with the status {ended}")
    planned = result.solution_status.name in ("optimal", "feasible")
    if planned:
        result.solution_loader.load_vars()
    # Every variable is bounded, so the programme cannot be unbounded.
    empty = ended in ("provenInfeasible", "infeasibleOrUnbounded")
    bound = result.objective_bound if ended in ("convergenceCriteriaSatisfied", "maxTimeLimit") else None
    return planned, np.inf if empty else _bound(bound), ended == "maxTimeLimit"


def _bound(value: Any) -> float:
    return float(value) if isinstance(value, int | float) and np.isfinite(value) else -np.inf
