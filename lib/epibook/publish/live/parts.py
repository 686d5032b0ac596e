"""What a live figure is made of. Text is shown as it is, so write λ or R₀ and not TeX."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Line:
    """One entry of a panel. `kind` is "line", "dashed", "steps", "dots" or "circles".

    `y` is a Series, indexed by numbers or dates; a DataFrame of two columns, for the band
    between them; a number, for a limit; or, in `live_model`, a formula.
    """

    label: str
    y: Any
    colour: str | None = None
    kind: str = "line"
    width: float = 2


@dataclass(frozen=True)
class Panel:
    """One plot. Its vertical axis spans `limits`, and grows if a line would leave it.

    A limit of None follows the data.
    """

    title: str
    lines: Sequence[Line]
    xlabel: str = ""
    scale: Literal["linear", "percent", "log"] = "linear"
    limits: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class View:
    """What one position of the controls shows: plots, labelled numbers as text, and sentences."""

    panels: Sequence[Panel]
    readouts: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Slider:
    """A number from `low` to `high`. It starts at the model's own value, unless given `start`.

    `format` is such as ".2f", ",.0f" or ".0%". With `labels`, it is a menu of 0, 1, 2, ...
    """

    title: str
    low: float = 0
    high: float = 1
    start: float | None = None
    step: float | None = None
    format: str = ",.6g"
    labels: Sequence[str] = ()
