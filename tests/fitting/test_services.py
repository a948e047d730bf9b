"""The effect of services: likelihoods against a loop over the events, verdicts, and how logs mark them."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout
from benchmarks.serviced_fleets import serviced_log
from wearout.inputs.logs import LogOptions, read_log

ENGINES = Path(__file__).parents[3] / "shared/data/offroad_engines_preventive.csv"


def by_loop(log, shape, scale, repair, service, ratio=None, load=0, frailty=0):
    total = 0
    for _, rows in log.groupby("system"):
        time = virtual = since = spent = seen = 0
        watched, own, factor = not (rows.event == "entry").any(), scale, math.exp(load * rows.iloc[0].get("load", 0))
        for age, event in zip(rows.age, rows.event, strict=True):
            start, since, time = virtual + since, since + age - time, age
            spent += watched * factor * (((virtual + since) / own) ** shape - (start / own) ** shape)
            watched = watched or event == "entry"
            if event == "failure":
                total += math.log(
                    factor * shape / own * ((virtual + since) / own) ** (shape - 1) * (1 + frailty * seen)
                )
                seen, own = seen + 1, own / (ratio or 1)
            if work := {"failure": (2, 0) if ratio else repair, "preventive": service}.get(event):
                virtual, since = virtual + work[1] * since if work[0] == 1 else work[1] * (virtual + since), 0
        total -= (seen + 1 / frailty) * math.log1p(frailty * spent) if frailty else spent
    return total


@pytest.mark.parametrize("differ", [{}, {"load": 0.6, "frailty": 0.3}])
@pytest.mark.parametrize(
    ("process", "truth"),
    [
        ("power_law", {"service": (1, 0.2)}),
        ("power_law", {"service": (2, 0.5)}),
        ("power_law", {"service": (2, 0.5), "entry": 150}),
        ("power_law", {"service": (1, 0.2), "entry": 100}),
        ("kijima_1", {"service": (1, 0.2), "repair": (1, 0.6)}),
        ("kijima_2", {"service": (2, 0.3), "repair": (2, 0.7)}),
        ("geometric", {"service": (2, 0), "ratio": 1.15}),
    ],
)
def test_the_likelihood_and_its_peak(process, truth, differ):
    log = serviced_log(1, 90, 600, **truth, **differ)
    options = {"covariates": "load", "frailty": True} if differ else {}
    fit = wearout.fit(log, process, "weibull", **options)
    found = {path.removeprefix("distribution."): one for path, one in fit.chosen.parameters.items()}
    values, kind = {path: one.value for path, one in found.items()}, truth["service"][0]
    repair, service = (kind, values["q"]) if "q" in values else None, (kind, values.get("preventive.q", 0))
    effects = values.get("ratio"), values.get("covariates.load", 0), values.get("frailty", 0)
    assert fit.chosen.log_likelihood == pytest.approx(
        by_loop(log, values["shape"], values["scale"], repair, service, *effects)
    )
    at_truth = by_loop(log, 2.5, 100, truth.get("repair"), truth["service"], truth.get("ratio"), **differ)
    assert 0 < fit.chosen.log_likelihood - at_truth < 9
    assert fit.chosen.preventive == {"q": service[1], "type": kind}
    assert fit.preventive.effect == "helps"
    idle = next(model for model in fit.models if model.preventive == {"q": 1, "type": 2})
    if not differ:
        plain = wearout.fit(log[log.event != "preventive"], process, "weibull").chosen
        assert idle.log_likelihood == pytest.approx(plain.log_likelihood)


@pytest.mark.skipif(not ENGINES.exists(), reason="the reference data are absent")
@pytest.mark.parametrize(
    ("kind", "values", "height"),
    [
        (1, [2.66271651, 16040.8175, 0.456307868, 0.106445032], -2110.96493),
        (2, [2.64968302, 16240.24, 0.523751844, 0.169784291], -2112.40909),
    ],
)
def test_the_engines_as_vam_fits_them(kind, values, height):
    fit = wearout.fit(ENGINES, f"kijima_{kind}", "weibull")
    assert [one.value for one in fit.chosen.parameters.values()] == pytest.approx(values, rel=1e-3)
    assert fit.chosen.log_likelihood == pytest.approx(height, abs=1e-3)
    assert f"A service takes off {89 if kind == 1 else 83}% of the wear" in fit.verdict


@pytest.mark.parametrize(
    ("truth", "effect", "words"),
    [
        ({"service": None, "units": 100}, "none", "Services do next to nothing"),
        ({"service": (2, 1.25), "horizon": 300, "shape": 2}, "worse", "Services make things worse"),
        ({"service": (2, 0), "shape": 0.6}, "worse", "early failures"),
        ({"shape": 1}, "unknown", "The log cannot tell"),
    ],
)
def test_services_that_are_not_shown_to_help_are_not_advised(truth, effect, words):
    found = wearout.solve(
        {"uptime": {"data": serviced_log(0, **truth)}, "costs": {"replacement": 30, "repair": 1, "preventive": 0.05}}
    )
    assert found.fits["uptime"].preventive.effect == effect
    assert words in found.fits["uptime"].verdict
    assert found.parameters["interval"] is None or found.parameters["services"] == 0


def test_advice_on_services_from_a_thin_log_comes_with_its_doubt():
    costs = {"replacement": 30, "repair": 1, "preventive": 0.05}
    found = wearout.solve({"uptime": {"data": serviced_log(0, units=2, horizon=300)}, "costs": costs})
    assert found.fits["uptime"].preventive.effect == "unknown"
    assert any(text.startswith("The log cannot tell whether services help") for text in found.warnings)
    shortest, longest = found.uncertainty["interval"]["interval"]
    assert shortest > 0
    assert longest is None


def test_services_that_hide_the_wear_do_not_hide_it_from_the_verdict():
    log = serviced_log(0, 40, 900, service=(2, 0.1), every=90)
    assert wearout.fit(log, "power_law").trend == "wear"


def test_services_before_the_records_are_guessed_aloud():
    log = serviced_log(0, 80, 700, service=(2, 0.5), entry=300)
    begins = log.system.map(log[log.event == "entry"].set_index("system").age)
    fit = wearout.fit(log[log.age >= begins], "power_law")
    second = next(model for model in fit.models if model.preventive["type"] == 2 and "preventive.q" in model.parameters)
    assert second.parameters["preventive.q"].low < 0.5 < second.parameters["preventive.q"].high
    assert fit.preventive.type == 2 or any("cannot tell whether a service acts on all" in text for text in fit.warnings)
    assert any("serviced at the usual interval" in text for text in fit.warnings)
    assert not any("taken to have been serviced" in text for text in wearout.fit(log, "power_law").warnings)


AGES = [10, 25, 25, 40, 40, 70, 90]
WORDS = ["pm", "failure", "pm", "pm", "pm", "failure", "pm"]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"event": WORDS}, {}),
        ({"event": [{"pm": "Preventive", "failure": "F"}[word] for word in WORDS]}, {}),
        ({"WO Type": [{"pm": "PM", "failure": "CM"}[word] for word in WORDS]}, {}),
        ({"work": [{"pm": "oil", "failure": "fix"}[word] for word in WORDS]}, {"preventive": "work=oil"}),
        (
            {"work": [{"pm": "oil", "failure": "fix"}[word] for word in WORDS]},
            {"preventive": "work=oil", "where": "work=fix"},
        ),
        ({"type": [{"pm": 1, "failure": -1}[word] for word in WORDS]}, {"preventive": "type=1", "failure": "type=-1"}),
    ],
)
def test_how_a_log_marks_its_services(columns, options):
    """One at the instant of a failure follows it, and two at one instant are one."""
    runs = read_log(pd.DataFrame({"system": "a", "age": AGES, **columns}), LogOptions(**options)).runs
    assert (runs.gap.tolist(), runs.failed.tolist()) == ([25, 45, 20], [True, True, False])
    assert (runs.services.row.tolist(), runs.services.offset.tolist()) == ([0, 1, 1, 2], [10, 0, 15, 20])


def test_naming_only_the_failures_leaves_the_rest_as_running():
    log = read_log(pd.DataFrame({"system": "a", "age": AGES, "event": WORDS}), LogOptions(failure="event=failure"))
    assert log.runs.services is None
    assert any("the option preventive" in text for text in log.understood)


def test_other_planned_work_does_not_pass_for_failures():
    table = pd.DataFrame({"system": "a", "age": AGES, "job type": ["oil", "repair", "inspection"] * 2 + ["repair"]})
    with pytest.raises(wearout.InputError, match="from planned work"):
        read_log(table, LogOptions(preventive="job type=oil"))


def test_dated_services_with_downtime_and_a_replacement():
    days = np.array([10, 20, 30, 50, 55, 60])
    events = ["pm", "failure", "pm", "replacement", "pm", "failure"]
    table = pd.DataFrame({"date": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"), "event": events})
    table["downtime (days)"] = [None, 2, None, 0, None, 1]
    runs = read_log(table, LogOptions(installed="2020-01-01")).runs
    assert (runs.gap.tolist(), runs.life.tolist()) == ([20, 28, 10], [0, 0, 1])
    assert (runs.services.row.tolist(), runs.services.offset.tolist()) == ([0, 1, 2], [10, 8, 5])
