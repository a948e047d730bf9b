"""What an answer needs besides the rule that was asked for. Each part is worked out on first use."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.policies import Age

if TYPE_CHECKING:
    from wearout.outputs.comparison.result import Comparison
    from wearout.outputs.solution.result import Solution
    from wearout.outputs.solution.turns import Turn


def freed(source: ScenarioFile) -> ScenarioFile:
    """The scenario, with its rule's main number left to the solver if none was."""
    policy = source.scenario.policy
    if not policy.searched:
        policy = Age(n=1) if source.never_repaired else policy.freed
    return replace(source, scenario=replace(source.scenario, policy=policy))


@dataclass(frozen=True, eq=False)
class ScenarioAdvice:
    """`_bare` is the solution of the source, and `_solve` what made it."""

    _source: ScenarioFile
    _bare: "Solution"
    _solve: "Callable[[ScenarioFile], Solution]"

    @cached_property
    def best(self) -> "Solution | None":
        """Where the scenario fixes the rule: the best of its kind."""
        with suppress(InputError):
            return None if self._source.scenario.policy.searched else self._solve(freed(self._source))
        return None

    @cached_property
    def rivals(self) -> "Comparison | None":
        from wearout.api.rules import comparison_of

        with suppress(InputError):
            return comparison_of(self._source, only_promising=True)
        return None

    @cached_property
    def turns(self) -> "list[Turn]":
        from wearout.api.turns import turns_of

        return turns_of(self._source, self._bare)
