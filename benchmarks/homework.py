"""Is the homework marked fairly, and how long does a class take?

For each assignment, a class of 60 is set under each of several secrets. Every student then answers
by each method of tests/homework_methods.py, none of which uses the key's code, and the notebooks
go through `epibook mark`. The starting notebook's answers are those that its own cells give. The
constant guess is the median of the class's keys, which no student could know. For copies, every
student is marked on every other student's answers by the first sound method, as if typed in.

With `--time`, the two commands run as new processes for 60 and for 600 students, who each hand in
a notebook with 200 kB of figures. The time is the processes' CPU time, with their start-up.
"""

import argparse
import contextlib
import io
import json
import resource
import runpy
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from epibook import Doubt
from epibook.commands.homework import homework, mark
from epibook.homework.marks import judge, read_sheet

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import homework_methods as methods  # noqa: E402


def class_list(folder: Path, size: int) -> Path:
    (folder / "class.csv").write_text("Name\n" + "".join(f"Pupil {i:03}\n" for i in range(size)))
    return folder / "class.csv"


def students_of(folder: Path) -> list[dict]:
    return list(json.loads((folder / "key/key.json").read_bytes())["students"].values())


def hand_in(folder: Path, answers: list[dict]) -> None:
    for handout, given in zip(sorted(folder.glob("handout/*")), answers, strict=True):
        notebook = methods.handed_in(handout, methods.as_recorded(given))
        (folder / "returned" / handout.name).write_text(notebook)


def one_class(name: str, secret: str, size: int, folder: Path) -> Iterator[dict]:
    """A row for each way of answering and each student."""
    homework(name, class_list(folder, size), folder, secret)
    students, rules = students_of(folder), runpy.run_path(str(folder / "key/rules.py"))
    ways = {f"sound: {way}": (method, "", "") for way, method in methods.SOUND[name].items()}
    ways |= {f"mistake: {way}": rest for way, rest in methods.MISTAKES[name].items()}
    guess = {q: np.median([one["key"][q] for one in students], axis=0) for q in rules["MARKS"]}
    start = methods.model_solution(name, students[0]["data"], without="solution")
    ways["the starting notebook"] = (lambda data: start, "", "")
    ways["a constant guess"] = (lambda data: guess, "", "")
    answers = {}
    for way, (method, question, words) in ways.items():
        answers[way] = [method(one["data"]) for one in students]
        hand_in(folder, answers[way])
        mark(folder)
        rows = read_sheet(folder / "marks.csv").values()
        for row, file in zip(rows, sorted(folder.glob("feedback/*")), strict=True):
            lines = file.read_text(encoding="utf-8").splitlines()
            named = any(line.startswith(f"{question}: ") and words in line for line in lines)
            yield {"way": way, "total": float(row["total"]), "named": named if words else np.nan}
    solved = [methods.as_recorded(given) for given in next(iter(answers.values()))]
    for i, j in permutations(range(size), 2):
        total = sum(marks for marks, _ in judge(rules, students[i], solved[j]).values())
        yield {"way": "another student's answers", "total": total, "named": np.nan}


def fairness(name: str, secret: str, size: int) -> str:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        rows = list(one_class(name, secret, size, Path(folder)))
    table = pd.DataFrame(rows).groupby("way", sort=False)
    summary = table.total.agg(["size", lambda total: (total == 10).sum(), "mean", "max"])
    summary.columns = ["marked", "full marks", "mean", "most"]
    return summary.assign(named=table.named.sum(min_count=1)).round(1).to_string()


def run(*arguments: str | Path) -> np.ndarray:
    """The CPU and wall seconds of a command."""

    def clocks() -> np.ndarray:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([usage.ru_utime + usage.ru_stime, time.perf_counter()])

    began = clocks()
    subprocess.run([sys.executable, "-m", "epibook", *arguments], check=True, capture_output=True)
    return clocks() - began


def timing(name: str) -> str:
    rows = {}
    for size in (60, 600):
        with tempfile.TemporaryDirectory() as temporary:
            listed = class_list(folder := Path(temporary), size)
            setting = run("homework", name, "--class", listed, "--out", folder, "--secret", "time")
            questions = runpy.run_path(str(folder / "key/rules.py"))["MARKS"]
            hand_in(folder, [{q: one["key"][q] for q in questions} for one in students_of(folder)])
            marking = run("mark", folder)
            assert {row["total"] for row in read_sheet(folder / "marks.csv").values()} == {"10"}
            rows[str(size)] = [setting[0], marking[0], *(setting + marking)]
    table = pd.DataFrame(rows, ["set", "mark", "both", "both, wall"]).T
    table.loc["ratio"] = table.loc["600"] / table.loc["60"]
    return table.round(1).to_string()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(methods.SOUND))
    parser.add_argument("--secrets", nargs="+", default=["first", "second"])
    parser.add_argument("--size", type=int, default=60)
    parser.add_argument("--time", action="store_true")
    parser.add_argument("--quick", action="store_true", help="leave out the model solution")
    given = parser.parse_args()
    for name in given.names if given.quick else ():
        del methods.SOUND[name]["the model solution"]
    warnings.simplefilter("ignore", Doubt)  # a mistaken method may well raise one
    with threadpool_limits(1):
        for name in given.names:
            if given.time:
                print(name, timing(name), sep="\n", flush=True)
                continue
            for secret in given.secrets:
                print(f"{name}, {secret}", fairness(name, secret, given.size), sep="\n", flush=True)


if __name__ == "__main__":
    main()
