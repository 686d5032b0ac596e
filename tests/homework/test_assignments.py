"""The three assignments mark fairly. benchmarks/homework.py shows the same for whole classes."""

import json
import re
import runpy
from itertools import permutations

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conftest import ROOT
from epibook.commands.homework import homework, mark
from epibook.homework.marks import judge, read_sheet
from epibook.site.execution import execute, read_page
from homework_methods import (
    FOLDER,
    MISTAKES,
    SOUND,
    as_recorded,
    by_poisson,
    control,
    through_logarithms,
)

SECRET = "a secret for the tests"


@pytest.fixture(scope="module", params=SOUND)
def assignment(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    (folder / "class.txt").write_text("Ann\nBob\nCat\nDan\nEve\nFay\n")
    homework(request.param, folder / "class.txt", folder, SECRET)
    students = list(json.loads((folder / "key/key.json").read_bytes())["students"].values())
    return request.param, folder, runpy.run_path(str(folder / "key/rules.py")), students


def total(rules, student, answers):
    return sum(marks for marks, _ in judge(rules, student, as_recorded(answers)).values())


def test_the_real_notebooks_run_and_are_marked(assignment):
    _, folder, _, _ = assignment
    for file, summary in {"key/solution": r"(\d) of \1", "handout/Bob": r"0 of \d"}.items():
        done = execute(nbformat.read(folder / f"{file}.ipynb", 4), file, ROOT, timeout=300)
        printed, record = "".join(x.get("text", "") for x in done.cells[-1].outputs), done.cells[-1]
        assert re.search(summary, record.outputs[-1].data["text/html"]) and "CHECK" not in printed
        assert "Doubt" not in str(done)
        nbformat.write(done, folder / f"returned/{file[:3]}.ipynb")
    mark(folder)
    rows = list(read_sheet(folder / "marks.csv").values())
    assert [(row["status"], row["total"]) for row in rows[:2]] == [
        ("marked", "10"),
        ("marked", "0"),
    ]


def test_other_sound_methods_get_full_marks(assignment):
    name, _, rules, students = assignment
    for method in list(SOUND[name].values())[1:]:
        assert [total(rules, one, method(one["data"])) for one in students[1:3]] == [10, 10]


def test_a_common_mistake_is_named_with_a_chapter_to_reread(assignment):
    name, _, rules, (student, *_) = assignment
    for method, question, words in MISTAKES[name].values():
        marks, comment = judge(rules, student, as_recorded(method(student["data"])))[question]
        assert marks < rules["MARKS"][question] and words in comment and "Reread “" in comment


def test_only_one_s_own_answers_get_full_marks(assignment):
    _, _, rules, students = assignment
    keys = [{question: one["key"][question] for question in rules["MARKS"]} for one in students]
    guess = {question: np.median([key[question] for key in keys], axis=0) for question in keys[0]}
    assert all(total(rules, one, key) == 10 for one, key in zip(students, keys, strict=True))
    assert all(total(rules, students[i], keys[j]) < 10 for i, j in permutations(range(6), 2))
    assert all(total(rules, one, guess) < 10 for one in students)


@given(st.data())
def test_no_numbers_break_the_rules(assignment, data):
    _, _, rules, (student, *_) = assignment
    numbers = data.draw(st.sampled_from([st.floats(), st.floats(0, 0.8), st.just(0.0)]))
    sizes = {question: np.size(student["key"][question]) for question in rules["MARKS"]}
    answers = {q: data.draw(st.lists(numbers, min_size=n, max_size=n)) for q, n in sizes.items()}
    assert 0 <= total(rules, student, answers) < 10


def test_a_handout_has_no_secret_truth_or_solution(assignment):
    name, folder, rules, (student, *_) = assignment
    handout = nbformat.read(folder / "handout/Ann.ipynb", 4)
    text = "\n".join(cell.source for cell in handout.cells) + str(handout.metadata)
    assert set(handout.metadata.papermill.parameters) == {"student", "ticket", *student["data"]}
    assert not set(student["data"]) & {*student["key"], "seed"} and SECRET not in text
    assert not [x for x in re.findall(r"\d+\.\d{7}", str(student["key"])) if x in text]
    cells = read_page(FOLDER / f"{name}.md").cells
    solutions = [cell.source for cell in cells if "solution" in cell.metadata.get("tags", [])]
    assert len(solutions) > 4 and not any(source[:40] in text for source in solutions)
    assert all(f"\n{question} = None" in text for question in rules["MARKS"])


@pytest.mark.parametrize("file", sorted(path.name for path in FOLDER.glob("*.*")))
def test_each_chapter_that_is_named_exists(file):
    book = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/*/*.md"))
    for title in set(re.findall("“(.*?)”", (FOLDER / file).read_text(encoding="utf-8"))):
        assert f"\n# {title}\n" in book or f"{{exercise}} {title}:" in book


def test_the_standard_error_of_growth_is_that_of_repeated_outbreaks():
    standard_error = runpy.run_path(str(FOLDER / "growth.py"))["standard_error"]
    days, rng = np.arange(-19, 1), np.random.default_rng(0)
    means = 2000 * np.exp(0.17 * days)
    spreads = [
        np.std([fit(days[window], rng.poisson(means[window]))[0] for _ in range(400)])
        for fit in (through_logarithms, by_poisson)
        for window in (slice(None), slice(-2))
    ]
    assert max(spreads) == pytest.approx(standard_error(days, means, [0, 1]), rel=0.1)


def test_a_plan_is_marked_by_what_it_does():
    rules = runpy.run_path(str(FOLDER / "control.py"))
    data, key = rules["outbreak"](np.random.default_rng(0))
    careful = [control(data | {"beds": share * data["beds"]})["plan"] for share in (1, 0.95, 0.7)]
    # More distancing in every week is not safer: fewer become immune, and the wave comes later.
    plans = [*careful, 0.97 * key["plan"], 1.1 * key["plan"], np.full(26, 0.8), key["plan"] - 0.01]
    marks = [judge(rules, {"data": data, "key": key}, {"plan": list(x)})["plan"][0] for x in plans]
    assert marks == [5, 4, 2, 0, 0, 0, 0]
