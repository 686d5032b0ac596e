"""Homework from the installed wheel."""

import runpy
from pathlib import Path

import nbformat

from epibook.site.execution import LAUNCHER, execute

installed = runpy.run_path(str(Path(__file__).with_name("test_wheel.py")))["installed"]


def test_homework_is_set_solved_and_marked(installed):
    home, epibook = installed
    (home / "class.txt").write_text("Ada Lovelace\n")
    for name in ("growth", "projection", "control"):
        epibook("homework", name, "--class", "class.txt", "--out", name)
        assert (home / name / "handout/Ada-Lovelace.ipynb").is_file()
    solution = nbformat.read(home / "control/key/solution.ipynb", 4)
    launcher = (str(home / "venv/bin/python"), *LAUNCHER[1:])
    done = execute(solution, "solution", home, timeout=300, launcher=launcher)
    nbformat.write(done, home / "control/returned/mine.ipynb")
    epibook("mark", "control")
    feedback = (home / "control/feedback/Ada-Lovelace.txt").read_text(encoding="utf-8")
    assert "Total: 10 of 10" in feedback
