"""Setting and marking, as a lecturer does them."""

import csv
import json
import re
import shutil

import nbformat
import pytest
from typer.testing import CliRunner

from conftest import ROOT
from epibook.cli import app
from epibook.commands.homework import homework, mark
from epibook.errors import InputError
from homework_methods import SOUND, as_recorded, handed_in

SECRET = "a secret for the tests"
CLASS = "Name,ID\nAda Lovelace,00123\nÉmile Noël,00124\nAnn Lee,00125\nMary Ann Lee,00126\n"


class Course:
    def __init__(self, folder, text=CLASS, secret=SECRET, name="growth"):
        folder.mkdir(exist_ok=True)
        self.list, self.out = folder / "class.csv", folder / "out"
        self.set(text, secret, name)

    def set(self, text=CLASS, secret="", name="growth"):
        self.list.write_text(text, encoding="utf-8")
        homework(name, self.list, self.out, secret)
        self.key = json.loads((self.out / "key/key.json").read_bytes())
        self.students = {one["name"]: one for one in self.key["students"].values()}

    def files(self, folder=""):
        paths = filter(lambda path: path.is_file(), (self.out / folder).rglob("*"))
        return {path.relative_to(self.out).as_posix(): path.read_bytes() for path in paths}

    def handout(self, name):
        ticket = self.students[name]["ticket"]
        return next(p for p in self.out.glob("handout/*") if ticket in p.read_text("utf-8"))

    def solved(self, name, **changes):
        answers = SOUND["growth"]["the Poisson likelihood"](self.students[name]["data"])
        return handed_in(self.handout(name), as_recorded(answers) | changes)

    def upload(self, path, content):
        file = self.out / "returned" / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else content.encode())

    def marks(self):
        mark(self.out)
        with open(self.out / "marks.csv", encoding="utf-8-sig", newline="") as file:
            return {row["name"]: row for row in csv.DictReader(file)}

    def save(self, rows, encoding="utf-8", delimiter=","):
        with open(self.out / "marks.csv", "w", encoding=encoding, errors="replace") as file:
            headings = {heading: 0 for row in rows for heading in row}
            writer = csv.DictWriter(file, headings, delimiter=delimiter)
            writer.writeheader()
            writer.writerows(rows)

    def feedback(self, name):
        return (self.out / f"feedback/{self.handout(name).stem}.txt").read_text("utf-8")


@pytest.fixture
def course(tmp_path):
    return Course(tmp_path)


def outcomes(marks):
    return [(row["status"], row["total"]) for row in marks.values()]


def test_the_same_secret_gives_the_same_files_and_another_gives_other_outbreaks(course, tmp_path):
    assert Course(tmp_path / "same").files() == course.files()
    for other in (Course(tmp_path / "other", secret="another"), Course(tmp_path / "a", secret="")):
        for name, student in course.students.items():
            assert other.students[name]["key"]["rate"] != student["key"]["rate"]
    assert Course(tmp_path / "b", secret="").key["secret"] != other.key["secret"]


def test_the_secret_can_come_from_the_environment(course, tmp_path):
    arguments = ["homework", "growth", "--class", str(course.list), "--out", str(tmp_path / "env")]
    assert CliRunner().invoke(app, arguments, env={"EPIBOOK_SECRET": SECRET}).exit_code == 0
    assert json.loads((tmp_path / "env/key/key.json").read_bytes()) == course.key


@pytest.mark.parametrize("late", ["Name,ID\nBo Wu,9\n", CLASS.replace("ID\n", "ID\nBo Wu,9\n")])
def test_a_late_student_changes_nobody_s_files(tmp_path, late):
    course = Course(tmp_path, secret="")
    course.handout("Ann Lee").write_text("The lecturer's own version")
    before = course.files("handout")
    course.set(late)
    assert course.files("handout").items() > before.items()
    assert len(course.marks()) == len(course.files("handout")) == 5


@pytest.mark.parametrize("change", [{"secret": "another"}, {"name": "projection"}, {"name": "x"}])
def test_a_folder_is_not_set_twice_in_different_ways(course, change):
    before = course.files()
    with pytest.raises(InputError, match="another homework or secret|Give control, growth"):
        course.set(**change)
    assert course.files() == before


def test_names_stay_text(tmp_path):
    names = ['=HYPERLINK("x")', "../../up", "CON", "李娜", 'a"; raise X #\\', "Ann Lee", "ann lee"]
    rows = "".join('"{}",x\n'.format(name.replace('"', '""')) for name in names)
    course = Course(tmp_path, "Name,Group\n" + rows)
    assert len({path.name.lower() for path in course.out.glob("handout/*.ipynb")}) == len(names)
    for name in names:
        cells = nbformat.read(course.handout(name), 4).cells
        (source,) = (cell.source for cell in cells if "injected-parameters" in cell.metadata.tags)
        exec(source, values := {})
        assert values["student"].startswith(name)
        course.upload(course.handout(name).name, course.solved(name))
    marks = course.marks()
    assert list(marks) == ["'" + names[0], *names[1:]]
    assert outcomes(marks) == [("marked", "10")] * len(names)


@pytest.mark.parametrize(
    "path",
    [
        "homework (1).ipynb",
        "upload.ipynb.json",
        "Mary Ann Lee_4711_assignsubmission_file_/final.ipynb",
        "week 3/leemaryann_LATE_1234_98765_Mary-Ann-Lee-00126-1.ipynb",
        "Growth_00126_attempt_2026-10-12-09-30-00_growth.ipynb",
    ],
)
def test_a_renamed_notebook_is_known_again(course, path):
    course.upload(path, course.solved("Mary Ann Lee"))
    course.upload(".ipynb_checkpoints/old.ipynb", course.solved("Mary Ann Lee", rate=[9]))
    course.upload("__MACOSX/._Ada-Lovelace-00123.ipynb", b"\0")
    course.upload("Mary Ann Lee.pdf", b"%PDF")
    assert outcomes(course.marks()) == [("missing", "")] * 3 + [("marked", "10")]


@pytest.mark.parametrize(
    "path",
    [
        "Émile-Noël-00124.ipynb",
        "E\u0301mile Noe\u0308l_4711_assignsubmission_file_/Ada-Lovelace-00123.ipynb",
        "noelemile_1234_98765_homework.ipynb",
        "Growth_00124_attempt_2026-10-12.ipynb",
    ],
)
def test_another_student_s_notebook_earns_nothing_and_harms_nobody(course, path):
    course.upload("mine.ipynb", course.solved("Ada Lovelace"))
    course.upload(path, course.solved("Ada Lovelace", rate=[9]))
    assert outcomes(course.marks())[:2] == [("marked", "10"), ("swapped", "")]


def with_record(text):
    return lambda s: re.sub(r'"epibook answers: .*\]}"', lambda _: json.dumps(text), s)


FAULTS = {
    "cut short": (lambda s: s[: len(s) // 2], "broken", ""),
    "empty": (lambda s: "", "broken", ""),
    "an archive": (lambda s: b"PK\x03\x04\xff\xfe", "broken", ""),
    "other JSON": (lambda s: '{"cells": [7]}', "broken", ""),
    "deep": (lambda s: "[" * 200_000, "broken", ""),
    "a deep record": (with_record("epibook answers: " + "[" * 200_000), "broken", ""),
    "an odd record": (with_record('epibook answers: {"answers": 1, "ran": []}'), "broken", ""),
    "huge": (lambda s: s + " " * 20_000_000, "huge", ""),
    "no record": (with_record("7"), "unrun", ""),
    "no ticket": (lambda s: s.replace("ticket-", "t"), "not this homework", ""),
    "edited": (lambda s: s.replace("r0 = None", "r0 = 2"), "edited after running", "10"),
    "run again": (
        lambda s: s.replace('"execution_count": 4', '"execution_count": 40'),
        "edited after running",
        "10",
    ),
    "prose edited": (lambda s: s.replace("*Your answer.*", "No."), "marked", "10"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_notebook_is_named_and_the_rest_are_marked(course, fault, capsys):
    spoil, status, total = FAULTS[fault]
    course.upload("Ada-Lovelace-00123.ipynb", spoil(course.solved("Ada Lovelace")))
    course.upload("b.ipynb", course.solved("Émile Noël"))
    course.upload("c.ipynb", course.handout("Ann Lee").read_bytes())
    course.upload("stray.docx", "?")
    marks = course.marks()
    assert outcomes(marks) == [(status, total), ("marked", "10"), ("unrun", ""), ("missing", "")]
    assert marks["Ada Lovelace"]["files"] == f"returned/Ada-Lovelace-00123.ipynb ({status})"
    assert f"Status: {status}" in course.feedback("Ada Lovelace")
    said = capsys.readouterr().out
    assert (f"Ada Lovelace 00123: {status}" in said) == (status != "marked")
    assert "Mary Ann Lee 00126: missing" in said and "stray.docx' matches no student" in said


def test_copies_are_marked_only_if_they_agree(course):
    for name, change in {"Ada Lovelace": {}, "Émile Noël": {"r0": [1]}}.items():
        course.upload(f"{name}/1.ipynb", course.solved(name))
        course.upload(f"{name}/2.ipynb", course.solved(name, **change))
    assert outcomes(course.marks())[:2] == [("duplicated", "10"), ("conflicting copies", "")]


@pytest.mark.parametrize(
    "answer",
    [float("nan"), float("inf"), 10**400, "0.2", None, True, [], [1, 2], [[2]], {"a": 1}],
    ids=lambda answer: str(answer)[:9],
)
def test_an_unusable_answer_costs_only_its_own_marks(course, answer):
    course.upload("a.ipynb", course.solved("Ada Lovelace", r0=answer, unasked=answer))
    assert course.marks()["Ada Lovelace"]["total"] == "8"
    assert "r0: 0 of 2. No usable answer." in course.feedback("Ada Lovelace")


def test_nothing_of_a_student_s_is_run(course, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    notebook = course.solved("Ada Lovelace", r0=code)
    course.upload("a.ipynb", notebook.replace("r0 = None", json.dumps(code)[1:-1]))
    course.upload("key/rules.py", code)
    assert course.marks()["Ada Lovelace"]["total"] == "8"
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("saved", [("utf-8", ","), ("cp1252", ";"), ("utf-16", "\t")])
def test_marking_again_keeps_the_lecturer_s_edits(tmp_path, saved):
    course = Course(tmp_path, CLASS + "李娜,00127\n")
    course.upload("a.ipynb", course.solved("Ada Lovelace", r0=[1]))
    rows = course.marks()
    rows["Ada Lovelace"] |= {"r0": "1,5", "comment": "A slip;\nsee me, 3 pm", "Late": "-1"}
    rows["Émile Noël"] |= {"comment": "Extension"}
    rows["Ann Lee"] |= {"total": "7", "status": "on paper"}
    rows["李娜"]["id"] = "127"
    added = [{"name": "Mean"}, {"name": "Median"}, rows["Ann Lee"] | {"name": "Resit"}]
    course.save([*reversed(rows.values()), *added], *saved)
    course.upload("late.ipynb", course.solved("Émile Noël"))
    for _ in range(2):
        marks = course.marks()
        assert list(marks) == [*reversed(rows), "Mean", "Median", "Resit"]
        assert marks["Ada Lovelace"] == rows["Ada Lovelace"] | {"total": "9.5"}
        assert [marks["Émile Noël"][x] for x in ("total", "comment")] == ["10", "Extension"]
        assert outcomes(marks)[2] == ("on paper", "7") and marks["李娜"]["id"] == "00127"
        assert "Total: 9.5 of 10\n\nA slip;" in course.feedback("Ada Lovelace")


@pytest.mark.parametrize("typed", ["1/2", "two", "1.5?"])
def test_a_typed_mark_that_is_no_number_is_named_and_not_counted_as_zero(course, typed, capsys):
    course.upload("a.ipynb", course.solved("Ada Lovelace"))
    rows = course.marks()
    rows["Ada Lovelace"]["r0"] = typed
    course.save(rows.values())
    rows = course.marks()
    assert [rows["Ada Lovelace"][x] for x in ("r0", "total")] == [typed, ""]
    assert f"Ada Lovelace 00123: the mark {typed!r} for r0 is no number" in capsys.readouterr().out
    rows["Ada Lovelace"]["r0"] = "1.5"
    course.save(rows.values())
    assert course.marks()["Ada Lovelace"]["total"] == "9.5"


@pytest.mark.parametrize("record", ["key/key.json", "key/marked.json"])
def test_a_damaged_record_is_named_and_nothing_is_changed(course, record):
    course.marks()
    (course.out / record).write_text('{"name": "gro')
    before = course.files()
    with pytest.raises(InputError, match="json is damaged"):
        course.marks()
    assert course.files() == before


def test_marking_another_folder_says_which_to_give(course):
    with pytest.raises(InputError, match="the folder that `epibook homework` wrote"):
        mark(course.out / "returned")


def test_edited_feedback_is_kept(course):
    course.marks()
    (course.out / "feedback/Ann-Lee-00125.txt").write_text("Come and see me.")
    course.upload("a.ipynb", course.solved("Ann Lee"))
    for _ in range(2):
        course.marks()
    assert course.feedback("Ann Lee") == "Come and see me."
    assert "10 of 10" in (course.out / "feedback/Ann-Lee-00125.new.txt").read_text("utf-8")


def test_a_sheet_that_cannot_be_matched_is_left_as_it_is(course):
    course.save([{"name": "Ada Lovelace", "total": 3}])
    before = course.files()
    with pytest.raises(InputError, match="needs its column `ticket`"):
        course.marks()
    assert course.files() == before


def test_the_manual_s_own_assignment_is_set_and_marked_without_its_source(tmp_path):
    manual = (ROOT / "docs/homework.md").read_text(encoding="utf-8")
    (source := tmp_path / "mine").mkdir()
    (source / "attack.md").write_text(re.search(r"````md\n(.*?)````", manual, re.S)[1], "utf-8")
    (source / "attack.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1], "utf-8")
    course = Course(tmp_path, name=str(source / "attack.md"))
    shutil.rmtree(source)
    for name, scale in {"Ada Lovelace": 1, "Émile Noël": 100}.items():
        data = course.students[name]["data"]
        answers = {"attack_rate": [scale * data["ill"] / data["guests"]]}
        course.upload(f"{scale}.ipynb", handed_in(course.handout(name), answers))
    assert outcomes(course.marks())[:2] == [("marked", "2"), ("marked", "1")]
