"""What every verb must pass on about a scenario's prices, processes and logs."""

from typing import TYPE_CHECKING

from wearout.policies.scenario import Scenario

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit


def scenario_warnings(scenario: Scenario, fits: "dict[str, Fit]", failures: float | None = None) -> list[str]:
    """The most threatening first. `failures` is how many the advised rule lets a unit reach, if that is known."""
    one = scenario.take(0, scenario.batch_shape) if scenario.batch_shape else scenario
    texts = [*one.uptime.warnings("run"), *one.repair_time.warnings("repair")]
    if fits:
        from wearout.outputs.fit.verdict import beyond_the_log, ranking_cautions, scenario_cautions

        for fit in fits.values():
            texts += [*scenario_cautions(fit, scenario.time_unit)[1:], *ranking_cautions(fit)]
            texts += [] if failures is None else [beyond_the_log(fit, failures)]
    return list(dict.fromkeys(filter(None, texts)))
