"""Nothing is used before it is taught, in the contents or in any plan."""

import posixpath
import re

import pytest

from built_book import PAGES, ROOT

# The games too.
CHAPTERS = [
    n for n, page in PAGES.items() if "**Before you start:**" in page.notebook.cells[0].source
]
TEACHING = (ROOT / "book/reference/teaching.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", TEACHING, re.M))
PLANS = ["A ten-week course", "One lecture", "A one-day workshop", "A half day on methods"]


def linked_chapters(text, page):
    paths = re.findall(r"\]\(([\w./-]+)\.md[#)]", text)
    names = (posixpath.normpath(posixpath.join(posixpath.dirname(page), path)) for path in paths)
    return [name for name in names if name in CHAPTERS]


def needs(name):
    (line,) = re.findall(r"\*\*Before you start:\*\*.*", PAGES[name].notebook.cells[0].source)
    return set(linked_chapters(line, name))


def unmet(order):
    missing = {name: needs(name) - set(order[:n]) for n, name in enumerate(order)}
    return {name: lacks for name, lacks in missing.items() if lacks}


def test_each_chapter_comes_after_those_that_it_needs():
    assert not unmet(CHAPTERS)
    assert unmet(CHAPTERS[::-1])


def test_each_game_comes_before_its_answer():
    place = CHAPTERS.index
    assert place("book/fitting/be-the-fit") < place("book/fitting/mitigation")
    assert place("book/greece/beat-the-optimiser") < place("book/greece/optimal-control")


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("optional", [True, False])
def test_a_plan_meets_its_prerequisites_and_sets_exercises_only_on_what_was_read(plan, optional):
    read = []
    for line in SECTIONS[plan].splitlines():
        read += linked_chapters(line if optional else line.split("Optional:")[0], "book/reference/")
        sources = "".join(cell.source for name in read for cell in PAGES[name].notebook.cells)
        for label in re.findall(r"\{\{ exercise (\S+) \}\}", line):
            assert f":label: {label}\n" in sources
    assert len(read) >= 3 and not unmet(read)


def test_no_plan_escapes_that_test_and_the_course_covers_the_book():
    with_chapters = [s for s, text in SECTIONS.items() if linked_chapters(text, "book/reference/")]
    assert with_chapters == PLANS
    assert set(linked_chapters(SECTIONS[PLANS[0]], "book/reference/")) == set(CHAPTERS)


def test_the_front_pages_short_path_meets_its_prerequisites():
    steps = re.findall(r"^1\. .*", (ROOT / "book/index.md").read_text(encoding="utf-8"), re.M)
    path = linked_chapters("".join(steps), "book/index")
    assert len(path) >= 4 and not unmet(path)
