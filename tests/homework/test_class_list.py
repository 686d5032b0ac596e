"""Class lists as people save them."""

import openpyxl
import pytest

from epibook.errors import InputError
from epibook.homework.students import read_class

PLAIN = [("Ada Lovelace", ""), ("Émile Noël", "")]
WITH_IDS = [("Ada Lovelace", "00123"), ("Émile Noël", "00124")]
WITH_MAIL = [("Ada Lovelace", "ada@example.org"), ("Émile Noël", "emile@example.org")]
LAST_FIRST = [("Lovelace Ada", ""), ("Noël Émile", "")]
LISTS = {
    "one a line": ("Ada Lovelace\nÉmile Noël\n", PLAIN),
    "blank lines": ("\r\n Ada  Lovelace \r\n\r\nÉmile Noël", PLAIN),
    "a heading": ("Student name\nAda Lovelace\nÉmile Noël\n", PLAIN),
    "two columns": ("First name,Last name\nAda,Lovelace\nÉmile,Noël\n", PLAIN),
    "short headings": ("Last,First\nLovelace,Ada\nNoël,Émile\n", LAST_FIRST),
    "no headings": ("Ada;Lovelace\nÉmile;Noël\n", PLAIN),
    "last, first": ("Lovelace, Ada\nNoël, Émile\n", LAST_FIRST),
    "under one heading": ("Name\nLovelace, Ada\nNoël, Émile\n", LAST_FIRST),
    "quoted": (
        'Student,ID\n"Lovelace, Ada",7\n"Noël, Émile",8\n',
        [("Lovelace, Ada", "7"), ("Noël, Émile", "8")],
    ),
    "semicolons": (
        "Student ID;Name;Year\n00123;Ada Lovelace;2026\n00124;Émile Noël;2026",
        WITH_IDS,
    ),
    "tabs": ("00123\tAda Lovelace\n00124\tÉmile Noël\n", WITH_IDS),
    "row numbers": ("1,Ada Lovelace,00123\n2,Émile Noël,00124\n", WITH_IDS),
    "a title": ("Epidemics,\n,\nName,Student no.\nAda Lovelace,00123\nÉmile Noël,00124", WITH_IDS),
    "French": ("Prénom;Nom;Numéro\nAda;Lovelace;00123\nÉmile;Noël;00124\n", WITH_IDS),
    "French, no ids": ("Prénom;Nom\nAda;Lovelace\nÉmile;Noël\n", PLAIN),
    "German": ("Vorname;Name;Matrikelnr.\nAda;Lovelace;00123\nÉmile;Noël;00124\n", WITH_IDS),
    "Excel's sep": ("sep=;\nName;ID\nAda Lovelace;00123\nÉmile Noël;00124\n", WITH_IDS),
    "e-mail": ("ada@example.org,Ada Lovelace\nemile@example.org,Émile Noël\n", WITH_MAIL),
    "a platform's": (
        "First name,Surname,ID number,Email address,Group name\n"
        "Ada,Lovelace,,ada@example.org,A\nÉmile,Noël,,emile@example.org,B\n",
        WITH_MAIL,
    ),
    "only ids": ("ID\n00123\n00124\n", [("", "00123"), ("", "00124")]),
    "only e-mail": ("Email\nada@example.org\n", [("", "ada@example.org")]),
    "odd surnames": ("James Last\nTest Student\n", [("James Last", ""), ("Test Student", "")]),
    "a formula": ("Name\n=1+A1\n-Dash\n", [("=1+A1", ""), ("-Dash", "")]),
}


def read(tmp_path, content, encoding=""):
    (tmp_path / "class.csv").write_bytes(content)
    return read_class(tmp_path / "class.csv", encoding)


def pairs(students):
    return [(one["name"], one["id"]) for one in students.values()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("form", LISTS)
def test_a_list_is_read(tmp_path, form, encoding):
    text, expected = LISTS[form]
    assert pairs(read(tmp_path, text.encode(encoding))) == expected


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Week 3"], [], ["ID", "Name"], ["00123", "李娜"], [20261224, "Иван Петров"]]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    expected = [("李娜", "00123"), ("Иван Петров", "20261224")]
    assert pairs(read_class(tmp_path / "class.xlsx", "")) == expected


def test_what_was_read_and_guessed_is_said(tmp_path, capsys):
    read(tmp_path, LISTS["French"][0].encode("cp1252"))
    said = capsys.readouterr().out
    assert all(x in said for x in ("cp1252", "'Numéro'", "(2)", "'Émile Noël 00124'"))


def test_a_code_page_can_be_given(tmp_path):
    assert pairs(read(tmp_path, "Ян Ли".encode("cp1251"), "cp1251")) == [("Ян Ли", "")]


def test_two_students_of_one_name_stay_apart_even_where_case_is_ignored(tmp_path):
    students = read(tmp_path, b"Ann Lee\nBo Wu\nann lee\n")
    assert [one["label"] for one in students.values()] == ["Ann Lee", "Bo Wu", "ann lee 2"]


def test_a_student_is_the_same_after_sorting_respelling_and_the_loss_of_zeros(tmp_path):
    before = read(tmp_path, b"Name,ID\nAnn Lee,007\nBo Wu,008\n")
    assert set(read(tmp_path, b"ID;Name\n8;Bo Woo\n7;Ann Lee\n")) == set(before)


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "empty"),
        (b" \n\n", "no students"),
        (b"Name,ID\n", "no students"),
        (b"Name,ID\nAnn,1\nBo,1\n", "'Bo', '1' has no name, or repeats an id"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
    ],
)
def test_a_list_that_cannot_be_used_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
