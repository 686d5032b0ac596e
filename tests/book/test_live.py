"""Live figures in Chromium, from file:// and with no network. EPIBOOK_SITE names another build."""

import subprocess
import sys

import casadi as ca
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

from conftest import ROOT
from epibook import Doubt, greece, load_cases, population, seicur
from epibook.core import Flow, Model, simulate
from epibook.publish import Line, Panel, Slider, View, explorer, live_model, live_results, style
from epibook.publish.batch import large_epidemics
from epibook.publish.live import output
from epibook.publish.live.javascript import TEMPLATES, javascript
from epibook.seicur import migration
from live_pages import LIVE_PAGES, OFF_THE_CHART, SITE, STATE

SIR = Model(
    ("S", "I", "R"),
    (
        Flow("infection", "S", "I", lambda v: v.beta * v.S * v.I),
        Flow("recovery", "I", "R", lambda v: v.gamma * v.I),
    ),
    {"beta": 0.5, "gamma": 0.2},
)
START = {"S": 0.999, "I": 0.001}
DRAWN = """boxes => boxes.map(box => Object.fromEntries(box.plot.renderers.filter(r => r.visible)
  .map(r => [r.name, r.data_source.data])))"""

BACK = "new Promise(done => { addEventListener('popstate', () => done()); history.back(); })"
GO_TO = """query => {
  history.replaceState(null, "", query);
  dispatchEvent(new PopStateEvent("popstate"));
}"""


class Figure:
    """The first live figure of a page, as a reader handles it."""

    def __init__(self, tab, path):
        tab.goto(path.as_uri())
        self.element = tab.locator("epibook-live").first
        self.element.locator("canvas").first.wait_for()

    def control(self, title):
        return self.element.get_by_label(title, exact=True)

    def move(self, values):
        for title, value in values.items():
            self.control(title).fill(f"{value:g}")

    def choose(self, title, name):
        box = self.element.get_by_role("combobox", name=title)
        box.fill(name)
        box.press("Enter")

    def suggestions(self):
        return self.element.get_by_role("listbox").get_by_role("option")

    def press(self, text):
        self.element.get_by_role("button", name=text).press("Enter")

    def lines(self, panel=0):
        """What Bokeh was given to draw."""
        drawn = self.element.locator(".plot").evaluate_all(DRAWN)[panel]
        return {name: pd.Series(xy["y"], xy["x"], float) for name, xy in drawn.items()}

    def readouts(self):
        pairs = "spans => spans.map(span => [...span.childNodes].map(node => node.textContent))"
        return dict(self.element.locator(".results span").evaluate_all(pairs))

    def notes(self):
        return self.element.locator(".notes p").all_text_contents()


def built(tab, name):
    return Figure(tab, SITE / "book" / f"{name}.html")


def agree(page, python, floor=1e-12):
    np.testing.assert_allclose(page, python, rtol=1e-3, atol=floor)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """The file to which a call's output goes, as a notebook would hold it."""
    path = tmp_path / "output.html"

    class Handle:
        def update(self, bundle, **_):
            path.write_text(f"<meta charset=utf-8>{bundle['text/html']}", encoding="utf-8")

    monkeypatch.delenv("EPIBOOK_BUILD", raising=False)
    monkeypatch.setattr(output, "display", lambda *_, **__: Handle())
    return path


def test_every_operation_gives_casadis_number(tab):
    x = ca.SX.sym("x", 2)
    a, b = x.elements()
    results = [a**2.5]
    for name in sorted(set(TEMPLATES) - {"CONSTPOW"}):
        code = getattr(ca, f"OP_{name}")
        binary = "{1}" in TEMPLATES[name] or name in ("POW", "HYPOT", "ATAN2")
        results.append(ca.SX.binary(code, a, b) if binary else ca.SX.unary(code, a))
    function = ca.Function("f", [x], [ca.vertcat(*results, ca.if_else(a > b, ca.inf, -1e-300))])
    for point in ([0.3, 0.7], [2.5, -1.5], [-0.4, 2], [0, 3], [1.5, 1.5], [2, np.nan], [np.nan, 0]):
        run = "([code, x]) => new Function('...inputs', code)(x)[0]"
        page = tab.evaluate(run, [javascript(function), point])
        np.testing.assert_allclose(page, function(point).elements(), rtol=1e-12)


def test_sliders_move_parameters_and_initial_states(tab, saved):
    sliders = {"beta": (0.1, 1), "I": (0, 0.05)}
    gamma = np.linspace(0.1, 0.3, 119)
    initial = {"S": lambda v: 1 - v.I, "I": 0.001}
    peak = {"Peak": (lambda v: 1e6 * ca.mmax(v.I), ",.0f")}
    live_model(SIR, initial, range(120), sliders, parameters={"gamma": gamma}, readouts=peak)
    figure = Figure(tab, saved)
    for beta, infected in ((0.5, 0.001), (0.93, 0.02), (0.1, 0.05)):
        figure.move({"beta": beta, "I": infected})
        start = {"S": 1 - infected, "I": infected}
        python = simulate(SIR, start, range(120), {"beta": beta, "gamma": gamma})
        agree(pd.DataFrame(figure.lines()), python)
        assert figure.readouts() == {"Peak": f"{1e6 * figure.lines()['I'].max():,.0f}"}


def test_a_weekly_figure_with_dates_and_a_moving_jump_is_right_at_its_extremes(tab, saved):
    closing = Flow("infection", "S", "I", lambda v: v.beta * v.S * v.I / (1 + (v.t >= v.day)))
    model = SIR.extend(flows=[closing], parameters={"day": 20})
    dates, faster = pd.date_range("2020-03-01", periods=15, freq="7D"), {"2020-03-19": 0.3}
    sliders = {"beta": (0.1, 2), "day": Slider("day", 0, 60, step=1)}
    live_model(model, START, dates, sliders, parameters={"gamma": faster})
    figure = Figure(tab, saved)
    figure.move({"beta": 2, "day": 5})
    python = simulate(model, START, dates, {"beta": 2, "day": 5, "gamma": faster})
    agree(pd.DataFrame(figure.lines()), python)


def test_a_run_that_breaks_down_says_so_and_recovers(tab, saved):
    last = {"Last": (lambda v: v.R[-1], ".1%")}
    sliders = {"gamma": Slider("γ", 0, 500, step=0.1)}
    with pytest.warns(Doubt, match="At gamma = 500, the simulation breaks down"):
        live_model(SIR, START, range(120), sliders, readouts=last, steps=4)
    figure = Figure(tab, saved)
    figure.move({"γ": 500})
    assert "broke down" in figure.notes()[0]
    assert figure.readouts() == {"Last": "–"}
    assert figure.lines()["I"].isna().all()
    figure.move({"γ": 0.2})
    assert not figure.notes()
    agree(figure.lines()["I"], simulate(SIR, START, range(120)).I)


def test_results_are_chosen_by_menu_and_slider(tab, saved):
    days = pd.date_range("2021-03-01", periods=4)

    def view(name, size):
        y = pd.Series([1, np.nan, 3, len(name)], days) * size
        band = pd.DataFrame({"low": y / 2, "high": y * 2})
        lines = [
            Line(kind, y, kind=kind) for kind in ("line", "dashed", "steps", "dots", "circles")
        ]
        lines += [Line("band", band), Line("limit", size), Line(name, y)]
        return View([Panel(name, lines, scale="log")], {"Size": f"{size:.1f}"}, [f"On {name}."])

    controls = {"Name": ["ab", "cdefg"], "Size": {"small": 1 / 3, "middle": 7, "large": 1e7 / 3}}
    live_results(view, controls, "alt", start={"Size": "middle"})
    figure = Figure(tab, saved)
    assert figure.readouts() == {"Size": "7.0"}
    figure.control("Name").select_option("cdefg")
    figure.move({"Size": 2})
    lines, y = figure.lines(), np.array([1, np.nan, 3, 5]) * 1e7 / 3
    assert "ab" not in lines
    assert figure.notes() == ["On cdefg."]
    assert list(pd.to_datetime(lines["dots"].index, unit="ms")) == list(days)
    agree(lines["cdefg"], y)
    agree(lines["limit"], 1e7 / 3)
    agree(lines["band"], [*y[[0, 2, 3]] / 2, *y[[3, 2, 0]] * 2])
    expect(figure.control("Size")).to_have_attribute("aria-valuetext", "large")


@pytest.mark.parametrize(
    "text", ["""d'Ivoire "x" </script><b>&amp;`${a}`""", r"$$\frac{$$ \(a\) $x"]
)
def test_text_stays_text(tab, saved, text):
    flow = Flow(text, text, None, lambda v: v[f"k{text}"] * v[text])
    live_model(
        Model((text,), (flow,), {f"k{text}": 0.5}),
        {text: 1},
        range(3),
        {f"k{text}": (0, 1), "m": Slider(text, labels=[text, "b"])},
        [Panel(text, [Line(text, lambda v: v[text] + v.m)], text)],
        alt=text,
        readouts={text: (1, ".0f")},
        warnings={text: lambda v: 1},
        presets={text: {}},
    )
    figure = Figure(tab, saved)
    figure.move({f"k{text}": 1})
    agree(figure.lines()[text], np.exp([0, -1, -2]))
    for part in (".heading b", ".heading span", "option", ".warning", "button"):
        assert figure.element.locator(part).first.text_content() == text
    assert figure.readouts() == {text: "1"}
    assert figure.element.locator(".plot").evaluate("e => e.plot.below[0].axis_label.text") == text
    assert figure.element.locator("img").get_attribute("alt") == text
    assert figure.element.locator(".still p").text_content().count(text) == 5


def test_a_notebook_carries_its_scripts_and_passes_nbval_without_them(tab, tmp_path, monkeypatch):
    monkeypatch.delenv("EPIBOOK_BUILD", raising=False)
    code = (ROOT / "docs" / "live.md").read_text(encoding="utf-8").split("```")[1]
    cell = nbformat.v4.new_code_cell(code.removeprefix("python\n"))
    notebook = nbformat.v4.new_notebook(cells=[cell])
    NotebookClient(notebook, kernel_name="python3").execute()
    (shown,) = notebook.cells[0].outputs
    assert shown.data["text/plain"] == "Live figure: The model's compartments over time"
    (tmp_path / "alone.html").write_text(shown.data["text/html"], encoding="utf-8")
    figure = Figure(tab, tmp_path / "alone.html")
    figure.move({"gamma": 0.1})
    agree(figure.lines()["I"], simulate(SIR, START, range(120), {"gamma": 0.1}).I)

    shown.data["text/html"] = shown.data["text/html"].partition("<script>")[0]  # as in the book
    nbformat.write(notebook, tmp_path / "book.ipynb")
    nbval = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "book.ipynb"]
    subprocess.run(nbval, cwd=tmp_path, check=True)


def test_only_pages_with_a_live_figure_load_the_scripts():
    pages = {path: path.read_text(encoding="utf-8") for path in SITE.glob("book/**/*.html")}
    live = {path for path, text in pages.items() if output.TAG in text}
    assert live >= {SITE / f"{name}.html" for name in LIVE_PAGES} > set()
    assert live == {path for path, text in pages.items() if "live.js?v=" in text}
    for path in [*live, *SITE.rglob("*.ipynb")]:
        assert "customElements" not in path.read_text(encoding="utf-8"), path


@pytest.mark.parametrize("name", LIVE_PAGES)
def test_each_figure_of_a_page_works_by_keyboard_on_a_phone_resets_and_goes_back(tab, name):
    tab.set_viewport_size({"width": 320, "height": 700})
    Figure(tab, SITE / f"{name}.html")
    elements, address = tab.locator("epibook-live").all(), tab.url
    expect(tab.locator("epibook-live .reset")).to_have_count(len(elements))
    for key in ("Tab", "Tab", "Enter"):
        tab.keyboard.press(key)
    expect(elements[0].locator("input, select:not([tabindex])").first).to_be_focused()
    for element in elements:
        start = element.evaluate(STATE)
        assert element.evaluate("e => e.closest('figure').querySelector('figcaption').textContent")
        box = element.locator(".live").bounding_box()
        assert box["x"] >= 0 and 240 < box["width"] <= 320 - box["x"]
        for control in element.locator("[type=range], select").all()[:3]:
            assert control.bounding_box()["height"] >= 24
            ends = []
            for key in ("Home", "End"):
                control.press(key)
                ends.append(element.evaluate(STATE))
                assert "broke down" not in ends[-1]["text"]
                assert element.evaluate(OFF_THE_CHART) == []
            assert ends[0]["drawn"] != ends[1]["drawn"]
        if tab.url == address:  # every control starts at its end
            control.press("Home")
        for answer in element.locator("[aria-pressed]").all():
            answer.press("Enter")
        moved = element.evaluate(STATE)
        element.locator(".reset").press("Enter")
        assert (element.evaluate(STATE), tab.url) == (start, address)
        tab.evaluate(BACK)
        assert element.evaluate(STATE) == moved
        element.locator(".reset").press("Enter")


def game(**more):
    lines = [Line("I", lambda v: v.I), Line("Answer", 0.1)]
    options = {"presets": {"Start again": {}, "Best": {"beta": 0.3349}}, **more}
    panels = [Panel("", lines, limits=(0, 0.3))]
    sliders = {"beta": Slider("β", 0.1, 1, format=".2f")}
    live_model(SIR, START, range(120), sliders, panels, reveal={"Show": ["Answer"]}, **options)


def test_the_address_holds_each_figures_setting_through_back(tab, saved):
    game()
    alone = saved.read_text(encoding="utf-8")
    saved.write_text(alone + alone.partition("<script>")[0], encoding="utf-8")
    tab.goto(f"{saved.as_uri()}?other=1#place")
    sliders, length = tab.get_by_label("β"), tab.evaluate("history.length")
    expect(sliders).to_have_count(2)
    box = sliders.first.bounding_box()
    tab.mouse.move(box["x"] + 5, box["y"] + 14)
    tab.mouse.down()
    tab.mouse.move(box["x"] + box["width"], box["y"] + 14, steps=20)
    tab.mouse.up()
    for _ in range(10):  # a key that is held down
        sliders.last.focus()
        tab.keyboard.down("ArrowRight")
    tab.keyboard.up("ArrowRight")
    tab.get_by_role("button", name="Show").last.click()
    query = "?other=1&figure1.beta=1&figure2.beta=0.6&figure2.show=on#place"
    assert tab.evaluate("[location.search + location.hash, history.length]") == [query, length]

    def check():
        expect(sliders.first).to_have_value("1")
        expect(sliders.last).to_have_value("0.6")
        expect(tab.get_by_role("button", pressed=True)).to_have_count(1)

    shared = tab.evaluate("location.href")
    tab.goto("about:blank")
    tab.go_back()
    check()
    tab.goto("about:blank")
    tab.goto(shared)
    check()
    tab.get_by_role("button", name="Start again").last.click()
    assert tab.evaluate("location.search") == "?other=1&figure1.beta=1"
    tab.go_back()
    check()


def test_bad_values_are_ignored_and_a_preset_lands_on_a_step(tab, saved):
    game()
    figure = Figure(tab, saved)
    assert figure.element.locator("button").all_text_contents() == ["Best", "Show", "Start again"]
    start = figure.element.evaluate(STATE)
    for bad in ("7", "NaN", "", "<b>"):
        tab.evaluate(GO_TO, f"?figure1.beta={bad}&figure1.show={bad}")
        assert figure.element.evaluate(STATE) == start
    figure.press("Best")
    agree(figure.lines()["I"], simulate(SIR, START, range(120), {"beta": 0.33}).I)


def test_a_notebooks_address_is_left_alone(tab, saved):
    game()
    marker = '<script id="jupyter-config-data" type="application/json">{}</script>'
    saved.write_text(marker + saved.read_text(encoding="utf-8"), encoding="utf-8")
    Figure(tab, saved).move({"β": 0.9})
    assert tab.evaluate("location.href") == saved.as_uri()


def test_a_limit_holds_until_a_curve_would_leave(tab, saved):
    def view(size):
        curve = Line("curve", pd.Series([1, size]))
        band = Line("band", pd.DataFrame({"low": [1, 1], "high": [2, 1e6]}))
        limits = {"linear": (0, 10), "log": (1, 10)}
        return [Panel(x, [curve, band], scale=x, limits=limits[x]) for x in limits]

    live_results(view, {"Size": {str(x): x for x in (5, 10.1, 43, -7, 0.04, 1e-9)}}, "alt")
    figure = Figure(tab, saved)
    tab.add_style_tag(content="body { --epibook-plot-height: 111px }")
    plots = figure.element.locator(".plot")
    assert plots.first.bounding_box()["height"] == 111
    linear = [(0, 10), (0, 10), (0, 50), (-8, 10), (0, 10), (0, 10)]
    log = [(1, 10), (1, 12), (1, 50), (1, 10), (0.04, 10), (1e-3, 10)]
    for place, ((low, high), (floor, ceiling)) in enumerate(zip(linear, log, strict=True)):
        figure.move({"Size": place})
        shown = plots.evaluate_all("x => x.map(e => [e.plot.y_range.start, e.plot.y_range.end])")
        margin = 0.03 * (high - low)
        agree(shown, [[low - margin, high + margin], [floor / 1.2, ceiling * 1.2]])
        assert figure.element.evaluate(OFF_THE_CHART) == []
    expect(figure.element).to_contain_text("Values below 0.001 lie on the edge")


def test_an_explorer_resets_and_keeps_its_setting(tab, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("epibook.publish.sliders.display", lambda x, raw: shown.append(x))
    explorer(lambda n: style.figure(height=n)[0], {"Size": {"one": 1, "two": 2}}, "alt")
    script = f'<script src="{(SITE / "_static/epibook-page.js").as_uri()}"></script>'
    (tmp_path / "page.html").write_text(script + shown[0]["text/html"], encoding="utf-8")
    tab.goto((tmp_path / "page.html").as_uri())
    tab.get_by_role("slider").press("End")
    tab.reload()
    assert tab.url.endswith("?figure1.size=two")
    expect(tab.get_by_alt_text("alt (two)")).to_be_visible()
    tab.get_by_role("button", name="Reset").click()
    expect(tab.get_by_alt_text("alt (one)")).to_be_visible()


def test_be_the_fit_scores_as_python_does_and_reveals_ours(tab):
    fit = seicur.fit(load_cases("Italy"), population("Italy"), end="2021-07-31")
    figure, u = built(tab, "fitting/be-the-fit"), pd.Series(0.35, fit.table.index)
    assert set(figure.lines(1)) == {"Reported", "Yours"}
    assert "Our error" not in figure.readouts()
    figure.move({"Mar 2020": 0.5, "Apr 2020": 0.14, "Oct 2020": 0.66, "Jul 2021": 0.9})
    u["2020-02"], u["2020-03"], u["2020-04"], u["2020-10"], u["2021-07"] = 1, 0.5, 0.14, 0.66, 0.9
    python = fit.simulate(u=u.to_numpy())
    agree(figure.lines(0)["Yours"], u)
    agree(figure.lines(1)["Yours"], fit.parameters["eta"] * fit.parameters["k_cu"] * python.I)
    ends = [u.index[0], *pd.date_range("2020-02-29", "2021-07-31", freq="7D")]
    yours, reported = (x[ends].diff() for x in (python.confirmed, load_cases("Italy")))
    figure.press("Reveal our fit")
    error = (yours - reported).abs().sum() / reported.sum()
    assert figure.readouts() == {
        "Your error": f"{error:.1%}",
        "Our error": f"{fit.weekly_error:.1%}",
    }
    agree(figure.lines(1)["Our fit"], fit.daily.fitted)
    figure.control("Jul 2021").press("ArrowLeft")
    assert figure.lines(0)["Yours"].iloc[-1] == pytest.approx(0.89)
    figure.press("Use a monthly fit")
    assert f"reaches {figure.readouts()['Your error']}" in tab.locator("article").inner_text()


def test_beat_the_optimiser_costs_plans_as_python_does(tab):
    figure = built(tab, "greece/beat-the-optimiser")

    def check(plan):
        shown = figure.readouts()
        agree(float(shown["Your cost"]), plan.cost)
        agree(float(shown["Your load"].rstrip("%")), 100 * plan.icu_load.max(), floor=0.05)
        agree(figure.lines(1)["Yours"], plan.icu_load, floor=1e-4)
        assert ["breaks the ICU limit" in x for x in figure.notes()] == [True] * int(
            plan.icu_load.max() >= 1.0005
        )

    check(greece.follow(0.3))
    levels = {"April": 0.9, "May": 0.45, "June": 0.15, "July": 0.05, "September": 0.1}
    levels |= {"November": 0.2, "January": 0, "Next April": 0.01}
    u = np.interp(np.arange(0.5, 104) * 12 / 52, [0, 1, 2, 3, 5, 7, 9, 12], [*levels.values()])
    figure.move(levels)
    check(greece.follow(u))
    figure.control("Vaccinate first").select_option("The young")
    check(greece.follow(u, "y"))
    knots, middles = [0, 1, 2, 3, 5, 7, 9, 12], np.arange(0.5, 104) * 12 / 52
    copied = np.interp(knots, [0, 3, 9, 12], greece.PUBLISHED_LEVELS.loc[4]).round(2)
    u = np.interp(middles, knots, copied)
    figure.press("Published 4")
    check(greece.follow(u, **greece.CASES[4]))
    assert "Optimum" not in figure.lines()
    figure.press("Reveal the optimum")
    first = greece.optimise()
    for n, options in greece.CASES.items():
        figure.control("Case").select_option(index=n - 1)
        check(greece.follow(u, **options))
        best = greece.optimise(**options, start=first)
        published = greece.published_plan(2 if n == 3 else n, **options)
        agree(float(figure.readouts()["Optimal cost"]), best.cost)
        agree(float(figure.readouts()["Published cost"]), published.cost)
        agree(figure.lines(1)["Optimum"], best.icu_load, floor=1e-2)
        agree(figure.lines(1)["Published"], published.icu_load, floor=1e-2)


def test_the_primer_runs_the_sir_model(tab):
    figure = built(tab, "primer")
    figure.move({"R₀": 4.3, "Days infectious": 3})
    python = simulate(SIR, START, range(366), {"beta": 4.3 / 3, "gamma": 1 / 3})
    agree(figure.lines()["Infectious now"], python.I)
    agree(figure.lines()["Infected so far"], 1 - python.S)
    for r0, days in [(4.3, 3), (1.1, 3), (1.1, 7)]:
        figure.move({"R₀": r0, "Days infectious": days})
        whole = simulate(SIR, START, np.arange(20_000) / 10, {"beta": r0 / days, "gamma": 1 / days})
        assert figure.readouts() == {
            "Infectious at the peak": f"{whole.I.max():.1%}",
            "Infected in the end": f"{1 - whole.S.iloc[-1]:.1%}",
        }
        assert len(figure.notes()) == (days == 7)  # the year ends before this epidemic does


def test_travel_in_the_page_is_the_librarys(tab):
    fits = {
        name: seicur.fit(load_cases(name), population(name), end=seicur.PAPER_END, mend=False)
        for name in ("Italy", "Spain")
    }
    figure = built(tab, "extensions/migration")
    figure.move({"Travellers a day": 300_000, "Bias": 10})
    python = migration.Network(fits, travel=300_000).simulate(bias=10)
    for panel, (name, fit) in enumerate(fits.items()):
        incidence = fit.parameters["eta"] * fit.parameters["k_cu"] * python[name].I
        agree(figure.lines(panel)["With travel"], incidence)


@pytest.mark.parametrize("name", LIVE_PAGES)
def test_a_script_can_move_each_figures_first_control_by_number(tab, name):
    # benchmarks/live.py does, and would wait for ever on a control that took only text.
    ends = """({shadowRoot: root}) => {
      const control = root.querySelector("input, select");
      return control.options ? [0, control.length - 1] : [+control.min, +control.max];
    }"""
    Figure(tab, SITE / f"{name}.html")
    for element in tab.locator("epibook-live").all():
        element.locator(".reset").wait_for()
        low, high = element.evaluate(ends)
        assert low < high


def test_the_picker_shows_each_countrys_own_fit(tab):
    figure = built(tab, "beyond/world")
    figure.control("Country").first.click()
    assert figure.suggestions().count() >= len(large_epidemics())
    for name in ("Cote d'Ivoire", "Germany"):
        fit = seicur.fit(load_cases(name), population(name))
        figure.choose("Country", name)
        lines = figure.lines(0) | figure.lines(1)
        days = pd.to_datetime(lines["Fitted"].index, unit="ms")
        for label, totals in {"Reported": load_cases(name), "Fitted": fit.table.fitted}.items():
            agree(lines[label], totals.diff(7)[days] / 7)
        shown = lines["R(t)"].set_axis(days).dropna()
        assert len(shown) > 50
        agree(shown, fit.table.reproduction[shown.index])
        assert figure.readouts()["Weekly error"] == f"{fit.weekly_error:.1%}"
        assert fit.notes[0] in figure.notes()

    # The slider's R(t) is converted, and must be far nearer to a new fit than the unconverted is.
    figure.move({"Generation time": 1})
    refit = seicur.fit(load_cases(name), population(name), generation_days=5.2).table.reproduction
    converted = figure.lines(1)["R(t)"].set_axis(days)
    assert (converted - refit).abs().mean() < (shown - refit).abs().mean() / 3


def test_a_finger_moves_a_slider_and_the_dark_theme_changes_the_ink(browser):
    size = {"width": 375, "height": 700}
    with browser.new_context(offline=True, has_touch=True, viewport=size) as phone:
        tab = phone.new_page()
        figure = built(tab, "greece/beat-the-optimiser")
        before, slider = figure.readouts()["Your cost"], figure.control("April")
        slider.tap(position={"x": slider.bounding_box()["width"] - 3, "y": 14})
        assert slider.input_value() == "1"
        assert figure.readouts()["Your cost"] != before
        ink = "e => +e.plot.left[0].major_label_text_color.match(/\\d+/)"
        plot = figure.element.locator(".plot").first
        assert plot.evaluate(ink) < 80
        tab.emulate_media(color_scheme="dark")
        expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
        assert plot.evaluate(ink) > 180


@pytest.mark.parametrize("scripts", [True, False])
def test_a_still_stands_in_for_print_and_without_scripts(browser, scripts):
    with browser.new_context(offline=True, java_script_enabled=scripts) as context:
        tab = context.new_page()
        tab.goto((SITE / "book" / "greece" / "beat-the-optimiser.html").as_uri())
        still = tab.locator("epibook-live .still")
        if scripts:
            expect(tab.locator("epibook-live input").first).to_be_visible()
            expect(still).to_be_hidden()
            tab.emulate_media(media="print")
        expect(still.get_by_alt_text("Distancing and ICU load")).to_be_visible()
        expect(still).to_contain_text(f"Your cost: {greece.follow(0.3).cost:.4f}")
        expect(still).to_contain_text("breaks the ICU limit")
        assert tab.locator("epibook-live input:visible").count() == 0


def test_a_long_menu_takes_names_as_people_type_them(tab, saved):
    names = ["Côte d'Ivoire", "Nigeria", "Ukraine", "United Arab Emirates", "United States"]
    aliases = {"USA": "United States", "Ivory Coast": "Côte d'Ivoire"}
    panels = [Panel("", [Line("", pd.Series([1, 2]))])]
    live_results(lambda x: View(panels, notes=[x]), {"Country": names}, "alt", aliases=aliases)
    figure = Figure(tab, saved)
    box, status = figure.control("Country").first, figure.element.get_by_role("status")
    for typed, name in {
        "u.s.a.": "United States",
        "COTE DIVOIRE": "Côte d'Ivoire",
        " united states": "United States",
        "ivory coast": "Côte d'Ivoire",
    }.items():
        figure.choose("Country", typed)
        assert (figure.notes(), box.input_value(), status.text_content()) == ([name], name, "")
    for typed, said in {"Niger": "only part", "UK": "only part", "Narnia": "Nothing"}.items():
        figure.choose("Country", typed)
        box.blur()
        assert figure.notes() == ["Côte d'Ivoire"]
        assert said in status.text_content() and "still shows Côte" in status.text_content()
    box.fill("unit")
    assert figure.suggestions().all_text_contents() == names[3:]
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        box.press(key)
    assert figure.notes() == ["United States"]
    box.click()
    figure.suggestions().get_by_text("Nigeria").click()
    expect(figure.element.get_by_role("listbox")).to_be_hidden()
    tab.reload()
    assert tab.url.endswith("?figure1.country=Nigeria")
    expect(box).to_have_value("Nigeria")
    menu = figure.control("The whole list")
    assert menu.locator(":checked").text_content() == "Nigeria"
    menu.select_option("Ukraine")
    assert (figure.notes(), box.input_value()) == (["Ukraine"], "Ukraine")
    assert tab.url.endswith("?figure1.country=Ukraine")
