"""Cuts, solutions and decks, on pages that need no executing."""

import os
import tempfile

import pytest

from epibook import EpibookError
from epibook.commands.build import finished_pages
from epibook.site.contents import page_names
from epibook.site.cuts import keep_what_holds
from epibook.site.execution import execute, launcher_for, read_page
from epibook.site.notebooks import plain_notebooks
from epibook.site.slides import slide_files
from epibook.site.solutions import shows_solutions, without_solutions


@pytest.fixture
def book(tmp_path):
    def write(**files):
        start = {"_config.yml": "{}", "_toc.yml": "{root: book/a}", "book/a.md": "# A"}
        for name, text in (start | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path

    return write


def finished(root):
    return finished_pages(root, root / "_build")[0]


def test_links_into_a_cut_page_become_text_and_a_broken_link_stays(book):
    text = "# A\n\n[$[0, 1]$](b.md#x), [gone](c.md), {eq}`eq-b`. {numref}`fig-b`, {doc}`b`."
    other = "# Bee\n\n$$ a $$ (eq-b)\n\nfigure: {name: fig-b}"
    (page,) = finished(book(**{"book/a.md": text, "book/b.md": other}))
    wanted = "$[0, 1]$, [gone](c.md), an equation of “Bee”. A figure of “Bee”, “Bee”."
    assert page.notebook.cells[0].source.endswith(wanted)


def test_emptied_parts_and_sections_are_no_error(book):
    toc = """format: jb-book\nroot: book/a\nparts:
  - caption: Gone\n    numbered: 1\n    chapters:
  - caption: Kept\n    chapters:\n      - file: book/b\n        sections:\n"""
    assert page_names(book(**{"_toc.yml": toc})) == ["book/a", "book/b"]
    toc += "  - caption: Headless\n    chapters:\n        sections:\n"
    assert page_names(book(**{"_toc.yml": toc})) == ["book/a", "book/b"]
    toc += "          - file: book/c\n"
    assert page_names(book(**{"_toc.yml": toc})) == ["book/a", "book/b", "book/c"]
    with pytest.raises(EpibookError, match="book/b has two lines"):
        page_names(book(**{"_toc.yml": toc.replace("  - caption: Headless\n", "")}))


def test_conditions_nest():
    text = "{{ if a }}1{{ if b }}2{{ end }}{{ if a c }}3{{ end }}{{ end }}"
    assert [keep_what_holds(text, set(there), "") for there in ("ab", "ac", "bc")] == [
        "12",
        "13",
        "",
    ]
    with pytest.raises(EpibookError, match="has no"):
        keep_what_holds("{{ if a }}", set(), "page")


def test_a_cut_excuses_its_own_papers_claims_and_no_others_in_a_short_message(book):
    claim = '- {{id: {}, section: "1", statement: s, published: "1"}}\n'
    files = {"data/claims/x.yml": claim.format("x-1"), "book/b.md": 'Claims().check(f"x-{n}")'}
    assert finished(book(**files))
    files["data/claims/y.yml"] = "".join(claim.format(f"y-{n}") for n in range(200))
    with pytest.raises(EpibookError, match="y-0 .* and 195 more") as error:
        finished(book(**files))
    assert len(str(error.value)) < 300


def test_the_setting_for_solutions(book):
    assert shows_solutions(book())
    assert not shows_solutions(book(**{"_config.yml": "sphinx: {config: {hide_solutions: true}}"}))
    with pytest.raises(EpibookError, match="true or false"):
        shows_solutions(book(**{"_config.yml": "solutions: hidden"}))


@pytest.mark.parametrize(
    "text",
    [
        "- a\n  ```{solution} ex\n  42\n  ```",
        "~~~{solution} ex\n42\n~~~",
        "```{solution-start} e\n```",
    ],
)
def test_a_solution_that_cannot_be_cut_out_is_an_error_and_no_leak(book, text):
    (page,) = finished(book(**{"book/a.md": f"# A\n\n{text}\n"}))
    with pytest.raises(EpibookError, match="solution"):
        without_solutions(page)


def test_an_authors_other_directives_keep_their_words_in_a_notebook(book):
    root = book(**{"book/a.md": "# A\n\n```{important}\nWash {kbd}`hands`.\n```\n"})
    assert plain_notebooks(finished(root), root)["book/a"].cells[-1].source == "Wash hands."


@pytest.mark.parametrize("slip", ["{{ figure fig-x }}", "{glue:text}`a::x`", "[x](../x.md)"])
def test_a_slide_that_names_nothing_fails(book, slip):
    root = book(**{"book/slides/one.md": f"# One\n\n## Two\n\n{slip}\n"})
    with pytest.raises(EpibookError, match="one.md names"):
        slide_files(finished(root), [], root)


def test_a_deck_loses_the_slides_of_a_cut_page(book):
    code = "# A\n\n```{code-cell} ipython3\nfrom epibook.publish import glue\nglue(x='<7*>')\n```\n"
    deck = "# One\n\n## Kept\n\n{glue:text}`a::x`\n\n## Lost\n\n{glue:text}`b::x`\n"
    only_b = "# Two\n\n## Lost\n\n{{ figure fig-b }}\n"
    decks = {"book/slides/one.md": deck, "book/slides/two.md": only_b}
    root = book(**{"book/a.md": code, "book/b.md": "name: fig-b", **decks})
    made = slide_files(finished(root), [], root)
    assert b"&lt;7*&gt;" in made["slides/one.html"] and b"Lost" not in made["slides/one.html"]
    assert "slides/two.html" not in made


@pytest.mark.skipif(os.name != "posix", reason="uses sockets that are files")
def test_a_long_temporary_folder(book, monkeypatch):
    root = book(**{"book/a.md": "# A\n\n```{code-cell} ipython3\nprint(6 * 7)\n```\n"})
    (long := root / ("x" * 120)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    with launcher_for(2) as launcher:
        done = execute(read_page(root / "book/a.md"), "a", root, 100, launcher=launcher)
    assert done.cells[1].outputs[0].text == "42\n"
