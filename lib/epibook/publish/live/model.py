"""Sliders on a model that runs in the page, by code generated from its flows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epibook.core.model import Formula, Model
from epibook.errors import InputError
from epibook.notes import doubt
from epibook.publish.live.drawing import view_data
from epibook.publish.live.extremes import enough_steps
from epibook.publish.live.javascript import javascript
from epibook.publish.live.output import show
from epibook.publish.live.parts import Line, Panel, Slider, View
from epibook.publish.live.program import Program


def _format(value: float, spec: str) -> str:
    if not re.fullmatch(r",?\.\d[fg%]", spec):  # those that live.js knows too
        raise InputError(f"A format is such as '.2f', ',.0f', '.3g' or '.1%', not {spec!r}.")
    return format(value, spec)


def _control(name: str, given: Slider | tuple[float, float], default: Any) -> dict[str, Any]:
    slider = given if isinstance(given, Slider) else Slider(name, *given)
    low, high = (0, len(slider.labels) - 1) if slider.labels else (slider.low, slider.high)
    start = next(x for x in (slider.start, default, low) if x is not None)
    if not -np.inf < low <= start <= high < np.inf or low == high:
        raise InputError(f"The slider {name!r} starts at {start:g}, not within {low} to {high}.")
    step = slider.step or 10 ** np.floor(np.log10((high - low) / 30))
    text = slider.labels[int(start)] if slider.labels else _format(start, slider.format)
    found = {"name": name, "start": start, "step": step, "menu": bool(slider.labels), "text": text}
    return vars(slider) | found


def live_model(
    model: Model,
    initial: Mapping[str, Any],
    times: ArrayLike,
    sliders: Mapping[str, Slider | tuple[float, float]],
    panels: Sequence[Panel] | None = None,
    *,
    alt: str = "The model's compartments over time",
    parameters: Mapping[str, Any] | None = None,
    readouts: Mapping[str, tuple[Formula | float, str]] | None = None,
    warnings: Mapping[str, Formula] | None = None,
    presets: Mapping[str, Mapping[str, float]] | None = None,
    reveal: Mapping[str, Sequence[str]] | None = None,
    dates: pd.DatetimeIndex | None = None,
    columns: int = 1,
    steps: int | None = None,
) -> None:
    """Show what `simulate` would give, under sliders. By default it plots the compartments.

    `sliders` maps a parameter or an initial state to `(low, high)` or a `Slider`. A slider with
    a new name is for formulas, which may stand for `initial` states and for `parameters`.
    `readouts` maps labels to a formula and its format, and `warnings` maps sentences to the
    conditions that show them; in both, `v.I` is a column with a row a time. `presets` and
    `reveal` map buttons to the values that they set, and to the labels that they uncover.
    `dates` label the times, if those are numbers.

    The run is checked at the sliders' extremes, and takes as many `steps` as they need.
    """
    readouts, warnings, presets, reveal = (
        readouts or {},
        warnings or {},
        presets or {},
        reveal or {},
    )
    if not panels:
        panels = [Panel("", [Line(name, itemgetter(name)) for name in model.compartments], "Time")]
    lines = [line for panel in panels for line in panel.lines]
    for name in set().union(*presets.values()) - set(sliders):
        raise InputError(f"A preset sets {name!r}, which is not a slider.")
    for label in set().union(*reveal.values()) - {*readouts, *(line.label for line in lines)}:
        raise InputError(f"reveal names {label!r}, which is not a line or a readout.")
    curves = [line.y for line in lines if callable(line.y)]
    totals = [*(formula for formula, _ in readouts.values()), *warnings.values()]
    given = {} if parameters is None else dict(parameters)
    program = Program(model, initial, times, given, steps is None, [*sliders], curves, totals)
    controls = [_control(name, each, program.defaults.get(name)) for name, each in sliders.items()]

    index = program.line.index
    if dates is not None and len(dates) != len(index):
        raise InputError(f"There are {len(dates)} dates for {len(index)} times.")
    parts, doubts = enough_steps(program, dict(zip(sliders, controls, strict=True)), steps)
    drawn, numbers = program.run([control["start"] for control in controls], parts)
    for note in doubts:
        doubt(note, note.code)
    series = (pd.Series(y, index if dates is None else dates) for y in drawn)
    first = View(
        [
            replace(p, lines=[replace(n, y=next(series)) if callable(n.y) else n for n in p.lines])
            for p in panels
        ],
        {label: _format(numbers[i], readouts[label][1]) for i, label in enumerate(readouts)},
        warnings=[text for i, text in enumerate(warnings, len(readouts)) if numbers[i]],
    )
    running = {
        "code": [javascript(f) for f in (program.begin, program.advance, program.summary)],
        "clock": program.clock.tolist(),
        "parts": parts,
        "shown": program.line.rows.tolist(),
        "moving": [callable(line.y) for line in lines],
        "formats": [spec for _, spec in readouts.values()],
        "warnings": list(warnings),
    }
    settings = {text: [each.get(name) for name in sliders] for text, each in presets.items()}
    views = [view_data(first)]
    show(controls, views, 0, alt, columns, model=running, presets=settings, reveal=dict(reveal))
