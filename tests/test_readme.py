import re

import pytest

from conftest import ROOT
from epibook.core import simulate


def test_the_model_of_ones_own_predicts_what_its_fit_simulates():
    text, page = (ROOT / "README.md").read_text(encoding="utf-8"), {}
    exec(re.findall(r"```python\n(.*?)```", text, re.S)[0], page)
    beta = page["fit"].estimates["beta"]
    for scenario, later in {"as is": beta, "closed": 0.15}.items():
        run = simulate(
            page["sir"], {"S": 49_650, "I": 350}, [0, 70], {"beta": {0: beta, 35: later}}
        )
        assert page["totals"][scenario].median() == pytest.approx(49_650 - run.S[70], rel=0.01)
