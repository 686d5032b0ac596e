import casadi as ca
import pandas as pd
import pytest

from epibook import Doubt, InputError, SolverError
from epibook.core import Flow, Model, simulate
from epibook.publish import Line, Panel, Slider, explorer, live_model, live_results, sliders, style
from epibook.publish.live.program import Program

DECAY = Model(("A", "B"), (Flow("decay", "A", "B", lambda v: v.rate * v.A),), {"rate": 0.5})
SERIES = pd.Series([1.0, 2.0])
DATED = SERIES.set_axis(pd.date_range("2020-01-01", periods=2))


def panel(*values, **options):
    return [Panel("", [Line("line", y, **options) for y in values])]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sliders": {"rte": (0, 1)}}, "'rte' is no parameter"),
        ({"sliders": {"rate": (1, 2)}}, "starts at 0.5, not within 1 to 2"),
        ({"sliders": {"rate": (1, 0)}}, "not within"),
        ({"sliders": {"rate": Slider("k", format="d")}}, "A format is"),
        ({"sliders": {"t": (0, 1)}}, "cannot be a slider"),
        ({"parameters": {"rate": [1, 1, 1]}}, "cannot be a slider"),
        ({"parameters": {"rate": lambda v: v.t}}, "cannot be a slider"),
        ({"parameters": {"rte": 1}}, "no parameter 'rte'"),
        ({"initial": {"C": 1}}, "no state 'C'"),
        ({"times": [1, 0]}, "increasing"),
        ({"dates": DATED.index}, "2 dates for 4 times"),
        ({"readouts": {"A": (lambda v: v.A, ".1f")}}, "must give one number"),
        ({"presets": {"Go": {"rte": 1}}}, "not a slider"),
        ({"reveal": {"Show": ["C"]}}, "not a line or a readout"),
        ({"panels": panel(lambda v: ca.erf(v.A))}, "uses erf"),
        ({"panels": panel(SERIES, "A")}, "needs a Series, two columns or a number"),
        ({"panels": panel(SERIES, DATED)}, "all by number or all by date"),
        ({"panels": panel(SERIES, kind="bars")}, "not 'bars'"),
        ({"columns": 0}, "columns"),
    ],
)
def test_a_bad_live_model_is_refused(changes, message):
    arguments = {"initial": {"A": 1}, "times": range(4), "sliders": {"rate": (0, 1)}}
    with pytest.raises(InputError, match=message):
        live_model(DECAY, **arguments | changes)


def test_a_start_that_breaks_down_raises():
    with pytest.raises(SolverError):
        live_model(DECAY, {"A": 1}, range(99), {"rate": Slider("k", 0, 1000, start=1000)}, steps=4)


@pytest.mark.parametrize(
    ("controls", "start", "message"),
    [
        ({"n": {"1": 1}}, {"m": "1"}, "not a control"),
        ({"n": {"1": 1}}, {"n": "2"}, "no choice '2'"),
        ({"n": []}, None, "no choice"),
        ({"n": {"1": 1, "2": 2}}, None, "same number of panels"),
    ],
)
def test_bad_live_results_are_refused(controls, start, message):
    with pytest.raises(InputError, match=message):
        live_results(lambda n: n * panel(SERIES), controls, "alt", start)


def test_an_alias_must_stand_for_an_entry():
    with pytest.raises(InputError, match="'Spain', which is in no menu"):
        live_results(lambda _: panel(SERIES), {"n": ["Italy"]}, "alt", aliases={"ES": "Spain"})


def test_the_explorer_stores_a_picture_for_each_stop(monkeypatch):
    shown = []
    monkeypatch.setattr(sliders, "display", lambda output, raw: shown.append(output["text/html"]))
    explorer(lambda n: style.figure(height=n)[0], {"<n>": {"one": 1, "two": 2}}, "alt", start=[1])
    assert (shown[0].count("<img "), shown[0].count(" hidden>")) == (2, 1)
    assert "&lt;n&gt;" in shown[0]


SIR = Model(
    ("S", "I", "R"),
    (
        Flow("infection", "S", "I", lambda v: v.beta * (1 - v.u) * v.S * v.I),
        Flow("recovery", "I", "R", lambda v: v.I / 8),
    ),
    {"beta": 0.2, "u": 0},
)
START = {"S": 0.999, "I": 0.001}


@pytest.fixture
def running(monkeypatch):
    """What `live_model` hands to the page."""
    handed = {}
    monkeypatch.setattr("epibook.publish.live.model.show", lambda *_, **rest: handed.update(rest))
    return handed


def test_the_steps_are_those_that_the_sliders_extremes_need(running):
    live_model(SIR, START, range(0, 99, 7), {"beta": (0.1, 0.2)})
    gentle = running["model"]["parts"]
    live_model(SIR, START, range(0, 99, 7), {"beta": (0.1, 3)})
    assert running["model"]["parts"] >= 8 * gentle


def test_too_few_given_steps_are_kept_and_doubted(running):
    with pytest.warns(Doubt, match=r"At beta = 1.8, . is off by") as caught:
        live_model(SIR, START, range(0, 99, 7), {"beta": (0.1, 1.8)}, steps=4)
    assert (running["model"]["parts"], caught[0].message.code) == (4, "inaccurate")


def test_negative_people_at_an_extreme_are_doubted(running):
    model = SIR.extend(flows=[Flow("doses", "S", "R", lambda v: v.doses)], parameters={"doses": 0})
    with pytest.warns(Doubt, match="At doses = 0.1, S is negative"):
        live_model(model, START, range(30), {"doses": (0, 0.1)})


def test_dates_a_schedule_and_a_pulse_give_what_simulate_gives():
    campaign = Flow("campaign", "S", "R", lambda v: (abs(v.t - 10.2) < 0.1) * v.S)
    model, dates = SIR.extend(flows=[campaign]), pd.date_range("2020-03-01", periods=5, freq="30D")
    closed = {"u": {"2020-04-09": 0.6}}
    program = Program(model, START, dates, closed, True, ["beta"], [lambda v: v.I], [])
    (drawn,), _ = program.run([0.5], 4)
    assert drawn == pytest.approx(simulate(model, START, dates, closed | {"beta": 0.5}).I, rel=1e-4)
