"""The build's rules, on a book of two small pages."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import nbformat
import psutil
import pytest
import yaml

from conftest import ROOT
from epibook import EpibookError
from epibook.commands.build import build, finished_pages
from epibook.site.notebooks import plain_notebooks

CHAPTER = """# Chapter

```{code-cell} ipython3
import os
from pathlib import Path
from IPython.display import display

rate = (Path(os.environ["EPIBOOK_ROOT"]) / "data" / "rate.txt").read_text()
record = {"scrapbook": {"name": "rate", "mime_prefix": "application/papermill.record/"}}
display({"application/papermill.record/text/plain": repr(rate)}, raw=True, metadata=record)
print(rate)
```

The rate is {glue:text}`rate`, as in {eq}`eq-a`.

$$
a = b
$$ (eq-a)

```{exercise} Sum: in code, 5 minutes
:label: ex-sum

Add them.
```

```{solution-start} ex-sum
:class: dropdown
```

```{code-cell} ipython3
secret = 1 + 1
```

A secret remark.

```{solution-end}
```

The end.
"""


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copy(ROOT / "book" / "references.bib", tmp_path / "book")
    (tmp_path / "_toc.yml").write_text("{format: jb-book, root: book/a, chapters: [file: book/b]}")
    (tmp_path / "book" / "a.md").write_text("# Front\n\n{{ claims }} claims. See [it](b.md).\n")
    (tmp_path / "book" / "b.md").write_text(CHAPTER)
    (tmp_path / "data" / "rate.txt").write_text("0.25")
    return tmp_path


def configure(book, section, **settings):
    config = yaml.safe_load((book / "_config.yml").read_text())
    config[section] |= settings
    (book / "_config.yml").write_text(yaml.safe_dump(config))


def write_code(book, name, code):
    (book / "book" / f"{name}.md").write_text(f"# Page\n\n```{{code-cell}} ipython3\n{code}\n```\n")


def jupyter_book(book):
    command = [Path(sysconfig.get_path("scripts")) / "jupyter-book", "build", "."]
    return subprocess.run(command, cwd=book, capture_output=True, encoding="utf-8")


def chapter_text(book, solutions=True):
    pages, _ = finished_pages(book, book / "_build")
    return "\n".join(c.source for c in plain_notebooks(pages, book, solutions)["book/b"].cells)


def test_data_and_code_re_execute_a_page_but_prose_does_not(book, capsys):
    assert "The rate is 0.25, as in (1)." in chapter_text(book)
    (book / "book" / "b.md").write_text(CHAPTER.replace("The end", "Finis"))
    capsys.readouterr()
    assert "Finis" in chapter_text(book)
    assert "to execute: 0" in capsys.readouterr().out
    (book / "data" / "rate.txt").write_text("0.5")
    assert "The rate is 0.5," in chapter_text(book)
    (book / "book" / "b.md").write_text(CHAPTER.replace("repr(rate)", "repr(rate * 2)"))
    assert "The rate is 0.50.5," in chapter_text(book)


def test_a_change_to_the_library_changes_the_fingerprint(book, monkeypatch):
    from epibook.site import execution

    monkeypatch.setattr(execution, "PACKAGE", book / "book")
    before = execution.fingerprint(book)
    (book / "book" / "model.py").write_text("k = 1")
    assert execution.fingerprint(book) != before


def test_a_book_that_is_moved_keeps_its_fingerprint(book, monkeypatch):
    from epibook.site import execution

    monkeypatch.setattr(execution, "PACKAGE", book / "book")
    (book / "book" / "model.py").write_text("k = 1")
    for name in ("a", "z"):  # one sorts before the library, and one after
        shutil.copytree(book / "data", book / name / "data")
    assert execution.fingerprint(book / "a") == execution.fingerprint(book / "z")


def test_students_get_the_exercise_without_its_solution(book):
    students = chapter_text(book, solutions=False)
    assert "Add them." in students and "The end." in students and "secret" not in students
    assert "secret = 1 + 1" in chapter_text(book) and "A secret remark." in chapter_text(book)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import warnings; warnings.warn('careful')", "careful"),
        ("import time; time.sleep(60)", "more than 3 s"),
        ("import os; os._exit(1)", "Python died"),
    ],
)
def test_an_error_a_warning_or_a_slow_cell_fails_every_build(book, code, message):
    write_code(book, "a", "1 + 1")
    write_code(book, "b", code)
    if "sleep" in code:
        configure(book, "execute", timeout=3)
    with pytest.raises(EpibookError, match=message):
        build(book, book / "_build")
    assert [path.name for path in book.glob("_build/executed/**/*.ipynb")] == ["a.ipynb"]


def test_a_doubt_is_shown_on_its_page_without_a_path_and_fails_no_build(book):
    write_code(book, "a", "from epibook.notes import doubt\ndoubt('S is ' + 'negative.', 'sign')")
    write_code(book, "b", "1 + 1")
    page = (build(book, book / "_build").parent / "book/a.html").read_text()
    assert "Doubt: S is negative." in page and "ipykernel" not in page


def test_pages_share_no_state_and_an_unchanged_rebuild_rewrites_none(book):
    code = "import pandas\nprint('fresh', not hasattr(pandas, 'mark'))\npandas.mark = 1"
    for name in "abc":
        write_code(book, name, code)
    toc = "{format: jb-book, root: book/a, chapters: [file: book/b, file: book/c]}"
    (book / "_toc.yml").write_text(toc)
    assert jupyter_book(book).returncode == 0
    pages = sorted(book.glob("_build/html/book/*.html"))
    assert ["fresh True" in page.read_text(encoding="utf-8") for page in pages] == [True] * 3
    written = [page.stat().st_mtime_ns for page in pages]
    assert jupyter_book(book).returncode == 0
    assert [page.stat().st_mtime_ns for page in pages] == written


def test_a_broken_link_fails_the_strict_build_even_after_a_plain_one(book, capsys):
    (book / "book" / "b.md").write_text("# B\n\n[gone](gone.md)\n")
    assert jupyter_book(book).returncode == 0
    for _ in range(2):
        with pytest.raises(EpibookError, match="Rendering failed"):
            build(book, book / "_build")
        assert "gone" in capsys.readouterr().err


def test_plain_jupyter_book_gives_everything_and_follows_the_data(book):
    site = book / "_build" / "html"
    for rate in ("0.25", "0.75"):
        (book / "data" / "rate.txt").write_text(rate)
        assert "[1/1] book/b" in jupyter_book(book).stdout
        assert f">{rate}<" in (site / "book/b.html").read_text(encoding="utf-8")
        assert f"The rate is {rate}," in (site / "_sources/book/b.ipynb").read_text(
            encoding="utf-8"
        )
    assert json.loads((site / "claims.json").read_text()) == []
    assert 'href="../_sources/book/b.ipynb"' in (site / "book/b.html").read_text(encoding="utf-8")
    assert sorted(path.name for path in (book / "book").iterdir()) == [
        "a.md",
        "b.md",
        "references.bib",
    ]


def test_plain_jupyter_book_fails_on_an_error_with_one_message(book):
    (book / "book" / "b.md").write_text("# B\n\n{{ nonsense }}\n")
    result = jupyter_book(book)
    assert result.returncode == 1 and "nonsense" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_page_that_leaves_the_contents_leaves_the_site(book):
    (book / "book" / "a.md").write_text("# Front\n")
    (book / "book" / "b.md").write_text("# Doomed\n")
    site = build(book, book / "_build").parent
    (book / "_toc.yml").write_text("{format: jb-book, root: book/a}")
    build(book, book / "_build")
    assert not list(site.rglob("b.*"))
    for name in ("book/a.html", "searchindex.js"):
        assert "Doomed" not in (site / name).read_text(encoding="utf-8")


def test_a_path_that_the_terminal_cannot_show_still_builds(book, tmp_path_factory):
    folder = shutil.copytree(book, tmp_path_factory.mktemp("home") / "λ book")
    legacy = {**os.environ, "PYTHONIOENCODING": "cp1252", "EPIBOOK_ROOT": str(folder)}
    subprocess.run([sys.executable, "-m", "epibook", "build"], env=legacy, check=True)
    assert (folder / "_build/html/book/b.html").is_file()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("alone", [True, False], ids=["own kernel", "forked kernel"])
def test_ctrl_c_stops_the_running_pages(book, alone):
    if not alone:
        write_code(book, "a", "1 + 1")
    started = book / "pid"
    code = f"import os, time\nopen({str(started)!r}, 'w').write(str(os.getpid()))\ntime.sleep(500)"
    write_code(book, "b", code)
    process = subprocess.Popen(
        [sys.executable, "-m", "epibook", "build"],
        env={**os.environ, "EPIBOOK_ROOT": str(book)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while process.poll() is None and not (started.exists() and started.read_text()):
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=100)  # not a speed test: the cell sleeps for 500 s
    assert process.returncode and "Traceback" not in errors
    with contextlib.suppress(psutil.NoSuchProcess):
        assert psutil.Process(int(started.read_text())).status() == psutil.STATUS_ZOMBIE


def test_an_edit_to_the_stylesheet_alone_reaches_the_site(book):
    (book / "book" / "b.md").write_text("# B\n")
    (book / "book" / "_static").mkdir()
    for rule in ("p { color: red }", "p { color: blue }"):
        (book / "book" / "_static" / "own.css").write_text(rule)
        site = build(book, book / "_build").parent
        assert (site / "_static" / "own.css").read_text() == rule


def test_another_version_of_the_library_renders_the_pages_again(book, monkeypatch):
    from epibook.site import execution

    (book / "book" / "b.md").write_text("# B\n")
    page = build(book, book / "_build").parent / "book/b.html"
    page.write_text("as the earlier version left it")
    monkeypatch.setattr(execution, "PACKAGE", book / "book")
    assert "<article" in (build(book, book / "_build").parent / "book/b.html").read_text("utf-8")


def test_an_unchecked_claim_fails_the_build(book):
    (book / "data" / "claims").mkdir()
    claim = '- {id: lonely, section: "1", statement: s, published: "1"}'
    (book / "data" / "claims" / "paper.yml").write_text(claim)
    with pytest.raises(EpibookError, match="lonely"):
        finished_pages(book, book / "_build")


def test_launch_buttons_appear_with_an_address_and_other_kernels_are_ignored(book, monkeypatch):
    decoy = book / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    (decoy / "kernel.json").write_text(json.dumps({"argv": ["false"], "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(book / "jupyter"))
    configure(book, "repository", url="https://github.com/OWNER/NAME")
    site = build(book, book / "_build").parent
    page = (site / "book" / "b.html").read_text(encoding="utf-8")
    assert "mybinder.org/v2/gh/OWNER/NAME/gh-pages?urlpath=lab/tree/_sources/book/b.ipynb" in page
    assert "colab.research.google.com/github/OWNER/NAME/blob/gh-pages/_sources/book/b.ipynb" in page
    download = nbformat.read(site / "_sources" / "book" / "b.ipynb", 4)
    assert "git+https://github.com/OWNER/NAME {keep}" in download.cells[1].source


def test_plain_nbval_passes_an_executed_page_until_its_output_changes(book, monkeypatch):
    finished_pages(book, book / "_build")
    monkeypatch.setenv("EPIBOOK_ROOT", str(book))
    nbval = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "_build/executed"]
    for rate, outcome in {"0.25": "2 passed", "0.5": "1 failed, 1 passed"}.items():
        (book / "data" / "rate.txt").write_text(rate)
        assert outcome in subprocess.run(nbval, cwd=book, capture_output=True, text=True).stdout
