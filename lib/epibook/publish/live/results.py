"""Controls that choose among results computed in Python."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from epibook.errors import InputError
from epibook.publish.live.drawing import view_data
from epibook.publish.live.output import show
from epibook.publish.live.parts import Panel, View


def live_results(
    view: Callable[..., View | Sequence[Panel]],
    controls: Mapping[str, Mapping[str, Any] | Sequence[str]],
    alt: str,
    start: Mapping[str, str] | None = None,
    columns: int = 1,
    aliases: Mapping[str, str] | None = None,
) -> None:
    """Show `view(*values)`, a `View` or a list of panels, for every position of the controls.

    `controls` maps each title to `{label: value}`, for a slider, or to a list of names, for a
    menu. `start` maps titles to the labels at which they begin. `alt` describes the figure.
    A menu that is long, or has `aliases` such as `{"USA": "United States"}`, is a text box.
    """
    inputs, stops, first, aliases = [], [], 0, aliases or {}
    entries = {str(x) for each in controls.values() if not isinstance(each, Mapping) for x in each}
    for entry in set(aliases.values()) - entries:
        raise InputError(f"An alias stands for {entry!r}, which is in no menu.")
    for title in set(start or {}) - set(controls):
        raise InputError(f"start names {title!r}, which is not a control.")
    for title, options in controls.items():
        labels, menu = [str(label) for label in options], not isinstance(options, Mapping)
        label = str((start or {}).get(title, next(iter(labels), "")))
        if label not in labels:
            raise InputError(f"{title!r} has no choice {label!r}.")
        index = labels.index(label)
        others = [(str(name), labels.index(x)) for name, x in aliases.items() if x in labels]
        control = {"title": title, "labels": labels, "menu": menu, "start": index, "text": label}
        inputs.append(control | {"aliases": others})
        stops.append(options.values() if isinstance(options, Mapping) else options)
        first = first * len(labels) + index
    shown = (view(*values) for values in itertools.product(*stops))
    views = [view_data(each if isinstance(each, View) else View(each)) for each in shown]
    if len({tuple((p["scale"], p["dated"]) for p in each["panels"]) for each in views}) > 1:
        raise InputError("Every view must have the same number of panels, with the same scales.")
    show(inputs, views, first, alt, columns)
