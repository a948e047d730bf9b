"""Options whose values hold the signs that set their parts apart, and `none`."""

import numpy as np
import pytest

from tests.inputs.logs.reading import lives

KIND = "Order type (B=breakdown)"


@pytest.mark.parametrize(
    ("heading", "failed", "options"),
    [
        (KIND, "B", {"failure": f"{KIND}=B"}),
        (KIND, "B", {"failure": f"{KIND} != P"}),
        (KIND, "B", {"failure": {KIND: "B"}}),
        (KIND, "B", {"where": f"{KIND}=B"}),
        (KIND, "B", {"preventive": f"{KIND}=P"}),
        (KIND, "B=1", {"failure": f"{KIND}=B=1"}),
        ("Kind", "p!=0", {"failure": "Kind=p!=0"}),
        ("Kind", "=B", {"failure": "Kind==B"}),
        ("Kind", "B", {"failure": "Kind==B"}),
    ],
)
def test_a_heading_or_a_value_may_hold_a_sign(read, heading, failed, options):
    log = read(f"asset,age,{heading} / A,5,{failed} / A,7,P / A,9,{failed} / A,12,{failed}", **options)
    assert lives(log.runs) == [[5, 4, 3]]


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (["Parts, net", "Labour"], [110, 220]),
        (["Parts, net", "parts, net"], [100, 200]),
        ("Parts, net", [100, 200]),
        ("Labour, Hire", [45, 65]),
        (["Labour,Hire", "Parts, net"], [145, 265]),
    ],
)
def test_the_option_cost_adds_up_a_list_of_columns(read, cost, expected):
    log = read('gap,"Parts, net",Labour,Hire / 5,100,10,35 / 3,200,20,45', cost=cost)
    np.testing.assert_array_equal(log.runs.cost, expected)


@pytest.mark.parametrize("heading", ["Hour meter", "Age"])
def test_without_its_running_times_a_log_is_read_by_its_dates(read, heading):
    text = f"asset,date,{heading} / A,2024-01-01,100 / A,2024-01-11,150 / A,2024-01-16,190"
    assert lives(read(text).runs)[0][-2:] == [50, 40]
    assert lives(read(text, time="none").runs) == [[10, 5]]
