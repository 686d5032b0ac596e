"""Random runs of a model, in which each flow moves whole people at random times."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epibook.core.model import Model
from epibook.core.simulation import checked_count
from epibook.core.stepping import LEAP, Stepper
from epibook.core.timeline import timeline
from epibook.notes import Note

FEWEST_IN_A_LEAP = 10  # events; fewer are drawn one by one


def simulate_stochastic(
    model: Model,
    initial: Mapping[str, float],
    times: ArrayLike,
    parameters: Mapping[str, Any] | None = None,
    runs: int = 1,
    seed: int = 0,
    exact_up_to: float = 10_000,
    step: float | None = None,
    binomial: bool = False,
) -> pd.DataFrame:
    """Random runs in whole people, indexed by (run, t). The first arguments are `simulate`'s.

    Events are drawn one by one, by Gillespie's exact method. In a population of over
    `exact_up_to`, frequent events are drawn in batches (midpoint tau-leaping). Rates that change
    between events are renewed every `step` or sooner, and wherever they jump or move quickly.
    With `binomial`, the runs take `particle_filter`'s simultaneous binomial steps of length `step`.
    `attrs["method"]` is "exact", "tau-leaping", "stepped" or "binomial" accordingly, and
    `attrs["notes"]` states each approximation.

    A flow stops while its source is empty. An auxiliary whose derivative is a flow's rate, or a
    sum of them, counts those events. Any other follows its equation along the run.
    """
    line, start = timeline(model, times, parameters), model.state_vector(initial)
    stepper = Stepper(line, start, step, binomial, exact_up_to, LEAP, FEWEST_IN_A_LEAP)
    if step is None and (stepper.stepped or stepper.drifting):
        grid = line.edges[line.rows]
        step = min(np.median(np.diff(grid)) / 10, np.ptp(grid) / 1000)
        stepper.line = stepper.line.within(step)
    x = np.zeros((len(stepper.effects), checked_count("runs", runs)))
    rng = np.random.default_rng(seed)
    x[: len(start)], states = start[:, None], np.tile(start, (runs, len(line.rows), 1))
    for row in range(1, len(line.rows)):
        x = stepper.advance(x, row, rng)
        states[:, row] = x[: len(start)].T

    index = pd.MultiIndex.from_product([range(runs), line.index], names=["run", "t"])
    result = pd.DataFrame(states.reshape(len(index), -1), index, list(model.states))
    smooth = result.columns[stepper.drifting]
    whole = result.columns[start % 1 == 0].difference(smooth)
    result = result.astype(dict.fromkeys(whole, "int64"))
    notes = {
        "binomial": binomial
        and f"People moved in simultaneous binomial steps of up to {step:.3g}.",
        "tau-leaping": stepper.leapt
        and f"Frequent events were drawn in leaps of up to {LEAP:.0%} of the shortest time "
        "constant. Raise exact_up_to to draw every one.",
        "stepped": stepper.stepped
        and f"Rates that change between events were held for up to {step:.3g} time units.",
    }
    result.attrs["method"] = next((method for method, text in notes.items() if text), "exact")
    if len(smooth):
        notes["not-whole"] = (
            f"These follow their equations, and do not count whole people: {', '.join(smooth)}."
        )
    result.attrs["notes"] = [Note(text, code) for code, text in notes.items() if text]
    return result
