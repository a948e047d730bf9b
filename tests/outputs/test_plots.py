from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import wearout
from wearout.outputs.figures import write_plot
from wearout.outputs.report.parts import drawn

LAM = Path(__file__).parents[2] / "scenarios/lam.yaml"


def legend(owner):
    return [text.get_text() for text in owner.get_texts()]


def test_the_plot_marks_the_optimum_and_its_range():
    ax = wearout.solve(LAM, overrides={"units": {"time": "hour", "money": "EUR"}}).plot(Figure().subplots())
    curve, best = ax.lines
    assert best.get_xydata()[0] == pytest.approx([9, 22.908940852641127])
    assert curve.get_xdata()[curve.get_ydata().argmax()] == 9
    (band,) = ax.patches
    assert (round(band.get_x()), round(band.get_x() + band.get_width())) == (8, 10)
    assert ax.get_ylabel() == "Profit (EUR per hour)"


def test_never_replacing_is_drawn_as_its_limit():
    ax = wearout.solve(LAM, overrides={"costs.replacement": 1e6}).plot(Figure().subplots())
    assert legend(ax.get_legend()) == ["Never replacing: 10.00 per time unit"]
    assert ax.get_ylim()[0] < 10


@pytest.mark.filterwarnings("ignore:No font on this computer")
@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_users_text_is_not_mathematics(tmp_path, suffix, start):
    solution = wearout.solve(LAM, overrides={"name": r"$\nothing$ 泵", "units.money": "$_$"})
    write_plot(lambda figure: solution.plot(figure.subplots()), tmp_path / f"p{suffix}")
    assert (tmp_path / f"p{suffix}").read_bytes().startswith(start)


def test_one_input_draws_the_optimum_and_its_cost():
    table = wearout.sweep(LAM, {"costs.replacement": [1e6, 3000, -1]})
    figure = wearout.plot_sweep(table, Figure())
    assert figure.axes[0].lines[0].get_xydata()[1].tolist() == [3000, 9]
    assert figure.axes[1].lines[0].get_ydata()[1:] == pytest.approx([-22.908940852641127, 10])
    assert legend(figure.legends[0]) == ["Never replace", "Invalid input"]


def test_two_inputs_draw_a_map_the_right_way_round():
    table = wearout.sweep(LAM, {"costs.replacement": [3000, 1e6, 1000], "uptime.ratio": [1.05, 1.1]})
    ax = wearout.plot_sweep(table, Figure()).axes[0]
    cells = ax.collections[0].get_array()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("costs.replacement", "uptime.ratio")
    assert cells[0, 1] == 9
    assert cells.mask[:, 2].all()
    hatched = {tuple(path.vertices[:4].mean(axis=0)) for path in ax.collections[1].get_paths()}
    assert hatched == {(2, 0), (2, 1)}


def test_three_inputs_are_refused():
    table = wearout.sweep(LAM, {f"costs.{key}": [1, 2] for key in ("repair", "replacement", "repair_per_time")})
    with pytest.raises(wearout.InputError, match="one or two"):
        wearout.plot_sweep(table, Figure())


def test_files_do_not_take_on_the_callers_settings(tmp_path):
    def files():
        write_plot(draw, tmp_path / "p.png")
        return (tmp_path / "p.png").read_bytes(), drawn(draw, "name")

    draw = wearout.solve(LAM).draw
    plain = files()
    with matplotlib.rc_context({"font.size": 30, "axes.facecolor": "black"}):
        assert files() == plain
        assert matplotlib.rcParams["font.size"] == 30
