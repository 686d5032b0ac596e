"""The package as a user installs it: in a new environment, away from the checkout."""

import os
import subprocess
import sys
import sysconfig

import nbformat
import pytest

from conftest import ROOT
from epibook.commands.writing import book_files
from epibook.site.execution import LAUNCHER, execute


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("EPIBOOK", "PYTHON"))}
    environment["XDG_DATA_HOME"] = str(home / "share")

    def run(*command, cwd=home):
        subprocess.run(command, cwd=cwd, env=environment, check=True)

    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)  # the wheel, from the sdist
    run(sys.executable, "-m", "venv", "--without-pip", "venv")
    (wheel,) = home.glob("dist/*.whl")
    pip = [sys.executable, "-m", "pip", "--python", home / "venv/bin/python"]
    run(*pip, "install", "--quiet", "--no-deps", wheel)
    # Borrow this environment's dependencies, which saves minutes. Its link to the checkout is
    # a .pth file, and those are not followed in a borrowed folder.
    (packages,) = home.glob("venv/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    run(home / "venv/bin/python", "-c", "import epibook; assert '/venv/' in epibook.__file__")
    return home, lambda *arguments, cwd=home: run(home / "venv/bin/epibook", *arguments, cwd=cwd)


def test_report_writes_its_page(installed):
    home, epibook = installed
    epibook("report", "Germany")
    assert (home / "reports/Germany.html").read_text(encoding="utf-8").count("<img") == 5


def test_a_copy_is_the_whole_book_and_builds(installed):
    home, epibook = installed
    epibook("copy", "mine")
    for name, content in book_files().items():
        assert (home / "mine" / name).read_bytes() == content
    # One page for each model family: `make test` has just built all of these same sources.
    pages = ["fitting/seicur", "greece/parameters", "mexico/model", "beyond/your-data"]
    epibook("build", *(f"--only={name}" for name in pages), cwd=home / "mine")
    site = home / "mine/_build/preview/_build/html/book"
    assert all((site / f"{name}.html").is_file() for name in pages)
    assert all((home / "mine" / name).is_file() for name in ("Makefile", "LICENSE", "docs/live.md"))


def test_a_deck_is_made_away_from_any_book(installed):
    home, epibook = installed
    epibook("slides", "--only", "week-01")
    slides = home / "_build/preview/_build/html/slides"
    assert (slides / "week-01.html").read_text(encoding="utf-8").count("<figure>") >= 3
    assert (slides / "reveal/reveal.js").is_file()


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
