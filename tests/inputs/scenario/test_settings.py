import pytest

from wearout.errors import InputError
from wearout.inputs import parse_setting, parse_variation


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (" Costs.Replacement = 1e3", ("costs.replacement", 1000)),
        ("policy={type: threshold, s: 1.7}", ("policy", {"type": "threshold", "s": 1.7})),
        ("name=007", ("name", "007")),
        ("name=Pump #2: a=b", ("name", "Pump #2: a=b")),
        ("name='007'", ("name", "007")),
        ("uptime.distribution.values[2]=5", ("uptime.distribution.values.2", 5)),
    ],
)
def test_setting(typed, expected):
    assert parse_setting(typed) == expected


@pytest.mark.parametrize("typed", ["ratio", "=1", "policy={n: 1", "policy=!!python/name:len"])
def test_bad_setting(typed):
    with pytest.raises(InputError, match="--set"):
        parse_setting(typed)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("0.1:0.4:4", [0.1, 0.2, 0.3, 0.4]),
        ("1:8:4:log", [1, 2, 4, 8]),
        ("1,2.5,1e3", [1, 2.5, 1000]),
        ("[1, 2]", [1, 2]),
        ("5", [5]),
        ("nth_failure,threshold", ["nth_failure", "threshold"]),
    ],
)
def test_variation(typed, expected):
    assert parse_variation(f"a.b={typed}") == ("a.b", expected)


@pytest.mark.parametrize(
    "typed",
    ["", "1:2", "1:2:0.1", "1:2:1", "1:2:1e9", "0:2:3:log", "1:2:3:x", "1,,2", "1,nan", "1,000,2,000", "5%"],
)
def test_bad_variation(typed):
    with pytest.raises(InputError, match=r"--vary a\.b: "):
        parse_variation(f"a.b={typed}")
