"""A view as plain data, which the page's script draws, and the still picture of the same data."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from pandas.api.types import is_number, is_numeric_dtype

from epibook.errors import InputError
from epibook.publish import style
from epibook.publish.live.parts import Panel, View

KINDS: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "steps": {"drawstyle": "steps-post"},
    "dots": {"linestyle": "", "marker": "o"},
    "circles": {"linestyle": "", "marker": "o", "fillstyle": "none"},
}
MARGIN = 0.03  # the share of an axis by which a line may pass a limit
DEEPEST = 1e-3  # how far the floor of a logarithmic axis gives way


def _rounded(values: Any, digits: int) -> list[float | None]:
    numbers = np.asarray(values, dtype=float)
    return [float(f"{x:.{digits}g}") if abs(x) < np.inf else None for x in numbers.tolist()]


def _panel_data(panel: Panel) -> dict[str, Any]:
    indexes = [line.y.index for line in panel.lines if isinstance(line.y, pd.Series | pd.DataFrame)]
    dated = all(isinstance(index, pd.DatetimeIndex) for index in indexes)
    if not any(map(len, indexes)) or not (dated or all(map(is_numeric_dtype, indexes))):
        raise InputError(f"The panel {panel.title!r} needs Series, all by number or all by date.")
    position: Any = date2num if dated else np.asarray
    every = np.concatenate([position(index) for index in indexes])
    span, lines = _rounded([every.min(), every.max()], 9), []
    for number, line in enumerate(panel.lines):
        colour, kind, width = style.PALETTE[number % len(style.PALETTE)], line.kind, line.width
        if kind not in KINDS:
            raise InputError(f"A line's kind is one of {', '.join(KINDS)}, not {kind!r}.")
        if isinstance(line.y, pd.DataFrame) and line.y.shape[1] == 2:
            low, high = (edge for _, edge in line.y.dropna().items())
            outline = pd.concat([low, high.iloc[::-1]])  # out along one edge, back along the other
            x, y, kind = position(outline.index), outline, "band"
        elif isinstance(line.y, pd.Series):
            x, y = position(line.y.index), line.y
        elif is_number(line.y):
            x, y, colour, kind, width = span, [line.y] * 2, style.BLACK, "dashed", 1
        else:
            raise InputError(f"The line {line.label!r} needs a Series, two columns or a number.")
        look = {"colour": to_hex(line.colour or colour), "kind": kind, "width": width}
        lines.append({"label": line.label, "x": _rounded(x, 9), "y": _rounded(y, 5), **look})
    return vars(panel) | {"lines": lines, "dated": dated, "span": span}


def view_data(view: View) -> dict[str, Any]:
    """A view in JSON's types, to five digits. Dates become days from 1970, and gaps None."""
    return {
        "panels": [_panel_data(panel) for panel in view.panels],
        "readouts": [[str(label), str(text)] for label, text in view.readouts.items()],
        "notes": list(view.notes),
        "warnings": list(view.warnings),
    }


def _limits(panel: dict[str, Any]) -> tuple[float | None, float | None]:
    """The limits that the curves keep to. The others give way, as they do in plots.js."""
    log, (floor, ceiling) = panel["scale"] == "log", panel["limits"]
    curves = (line["y"] for line in panel["lines"] if line["kind"] != "band")
    y = [y for curve in curves for y in curve if y is not None and (y > 0 or not log)]
    low, high = min(y, default=np.nan), max(y, default=np.nan)
    slack = 0 if log else MARGIN * (high - low)
    if floor is not None and low < floor - slack:
        floor = floor * DEEPEST if log and low < floor * DEEPEST else None
    return floor, None if ceiling is not None and high > ceiling + slack else ceiling


def still(panels: list[dict[str, Any]], columns: int) -> Figure:
    """The panels of `view_data`, drawn by Matplotlib."""
    if not panels or columns < 1:
        raise InputError("A live figure needs a panel, and columns must be at least 1.")
    rows = -(-len(panels) // columns)
    figure, axes = style.figure(rows, columns, height=1 + 1.9 * rows, squeeze=False)
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    for ax, panel in zip(axes.flat, panels, strict=False):
        for line in panel["lines"]:
            points = line["x"], np.array(line["y"], dtype=float)
            look = {"color": line["colour"], "label": line["label"]}
            if line["kind"] == "band":
                ax.fill(*points, alpha=0.25, linewidth=0, **look)
            else:
                ax.plot(*points, linewidth=0.8 * line["width"], **KINDS[line["kind"]], **look)
        ax.set_title(panel["title"], parse_math=False)
        ax.set_xlabel(panel["xlabel"], parse_math=False)
        ax.set(yscale="log" if panel["scale"] == "log" else "linear", ylim=_limits(panel))
        if panel["scale"] == "percent":
            style.percent(ax)
        elif ax.get_ylim()[1] >= 1000:
            style.counts(ax)
        if panel["dated"]:
            style.dates(ax, ticks=8 if columns == 1 else 5)
        if ax.get_legend_handles_labels()[0]:
            for text in ax.legend().texts:
                text.set_parse_math(False)
    return figure
