"""A lecturer's editions: the book less some lines of _toc.yml, with or without solutions."""

import json
import random
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from built_book import PAGES, ROOT, SITE
from epibook.commands import pdf
from epibook.commands.writing import book_files, write_new
from epibook.site.cuts import LINK, REFERENCE
from epibook.site.edition import finish_pages
from epibook.site.execution import execute

OWN_CHAPTER = """# Doubling

See [the primer](primer.md#an-epidemic), [growth](fitting/growth.md#least-squares), the
{term}`growth rate`, {cite:t}`kermack1927` and {numref}`fig-growth-methods`.

```{code-cell} ipython3
import numpy as np
from epibook.publish import Claims, style

claims = Claims()
claims.check("smith-doubling", np.log(2) / 0.1)
claims.show()
```

```{exercise} Tripling: in code, 5 minutes
:label: ex-own-tripling

How long does it take to triple?
```

```{solution-start} ex-own-tripling
:class: dropdown
```

```{code-cell} ipython3
fig, ax = style.figure()
print("zugzwang", np.log(3) / 0.1)
```

A quixotic remark.

```{solution-end}
```
"""
OWN_CLAIM = """- {id: smith-doubling, section: "2", statement: Cases double in 6.9 days.,
  published: "6.9", kind: conclusion}"""


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """What `epibook copy` writes, with the book's outputs so that few pages execute again."""
    monkeypatch.delenv("EPIBOOK_ROOT", raising=False)
    monkeypatch.delenv("EPIBOOK_DOWNLOADS")
    write_new(tmp_path, book_files())
    shutil.copytree(ROOT / "data", tmp_path / "data", dirs_exist_ok=True)
    shutil.copytree(ROOT / "_build/executed", tmp_path / "_build/executed")
    return tmp_path


def keep(copy, *parts):
    """Delete every other page's line, and leave the emptied parts behind."""
    lines = (copy / "_toc.yml").read_text().splitlines(keepends=True)
    kept = [line for line in lines if "file:" not in line or any(part in line for part in parts)]
    (copy / "_toc.yml").write_text("".join(kept))


def epibook(copy, *arguments):
    command = [sys.executable, "-m", "epibook", *arguments]
    result = subprocess.run(command, cwd=copy, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    return result.stdout


def article(site, name):
    return BeautifulSoup((site / f"book/{name}.html").read_bytes(), "html.parser").article


def assert_links_hold(site):
    for page in [*site.glob("book/**/*.html"), *site.glob("slides/*.html")]:
        text = page.read_text(encoding="utf-8")
        for address in set(re.findall(r'<a [^>]*href="([^":#?]+)[#"]', text)):
            assert (page.parent / address).is_file(), (page, address)


def test_one_paper_with_no_glossary_or_bibliography_in_the_contents(copy):
    keep(copy, "lockdown", "greece/", "scorecard", "teaching", "paper-map", "notation")
    epibook(copy, "build")
    site = copy / "_build/html"
    assert_links_hold(site)
    for name in ("index", "scorecard"):
        text = article(site, name).text
        assert "Magirou" in text and "one paper" in text
        assert not re.findall("Lie|Mexico|Italy|primer|uncertain world", text)
    lockdown = str(article(site, "methods/lockdown"))
    assert "glossary.html#term-" in lockdown and "bibliography.html#" in lockdown
    assert {r["paper"] for r in json.loads((site / "claims.json").read_bytes())} == {"magirou"}
    assert {path.stem for path in site.glob("slides/*.html")} >= {"week-07", "week-08"}
    assert not (site / "slides/week-04.html").exists()


def test_methods_alone_with_no_paper(copy):
    keep(copy, "primer", "boarding-school", "methods/chance", "scorecard", "glossary", "api")
    epibook(copy, "build")
    site = copy / "_build/html"
    assert_links_hold(site)
    front = article(site, "index").text
    assert "boarding school" in front and not re.findall("found|Lie|Greece|lockdown", front)


def test_a_new_chapter_with_its_own_paper_and_no_solutions(copy, tmp_path_factory):
    keep(copy, "primer", "scorecard")
    toc, config = copy / "_toc.yml", copy / "_config.yml"
    toc.write_text(toc.read_text().replace("book/primer", "book/primer\n      - file: book/own"))
    (copy / "book/own.md").write_text(OWN_CHAPTER)
    (copy / "data/claims/Smith.yml").write_text(OWN_CLAIM)
    site, secrets = copy / "_build/html", ("zugzwang", "quixot", "disease never leaves")

    def leaks():
        files = [path for path in site.rglob("*") if path.suffix in (".html", ".js", ".ipynb")]
        return {p.name for p in files if any(s.encode() in p.read_bytes() for s in secrets)}

    epibook(copy, "build")
    assert {"own.html", "own.ipynb", "primer.html", "searchindex.js"} <= leaks()
    pictures = len(list(site.glob("_images/*")))
    for folder in (site, site.parent):
        (folder / "epibook.pdf").write_text("printed with solutions")

    config.write_text(config.read_text().replace("solutions: true", "solutions: false"))
    epibook(copy, "build")
    assert not leaks() and not (site / "epibook.pdf").exists()
    assert len(list(site.glob("_images/*"))) == pictures - 1
    assert_links_hold(site)
    printed = PdfReader(pdf.print_site(copy, site, pdf.find_browser()))
    text = " ".join(" ".join(page.extract_text().split()) for page in printed.pages)
    assert "to triple" in text and not any(secret in text for secret in secrets)
    assert "Johns Hopkins University 2020" in text
    assert "a figure of “Early growth”" in article(site, "own").text
    assert "We take one paper" in article(site, "index").text
    assert "Smith" in article(site, "scorecard").text

    # A student has the package, and not the lecturer's data/claims.
    assert "Pages to execute: 0" in epibook(copy, "notebooks", "class", "--only", "book/own")
    assert [path.name for path in copy.glob("class/*/**/*.ipynb")] == ["own.ipynb"] * 2
    handed = nbformat.read(copy / "class/students/own.ipynb", 4)
    assert "needs the `epibook` package" in handed.cells[1].source
    assert "smith-doubling: 6.93 (reproduced)" in str(execute(handed, "own", ROOT, 100))


@pytest.mark.parametrize("seed", range(3))
def test_no_link_leads_out_of_a_random_cut(seed, monkeypatch):
    monkeypatch.delenv("EPIBOOK_DOWNLOADS")
    chance = random.Random(seed)
    names = [name for name in PAGES if "reference/" in name or chance.random() < 0.3]
    names = list(dict.fromkeys(["book/index", "book/scorecard", *names]))
    pages, _ = finish_pages(ROOT, names, ROOT / "_build/executed")
    everything = str([page.notebook.cells for page in pages])
    for page in pages:
        prose = "\n".join(c.source for c in page.notebook.cells if c.cell_type == "markdown")
        for address in (link[2] for link in LINK.finditer(prose) if link[2].endswith(".md")):
            target = (ROOT / page.name).parent.joinpath(address).resolve().relative_to(ROOT)
            assert target.with_suffix("").as_posix() in names
        for label in {match[3] for match in REFERENCE.finditer(prose)}:
            assert re.search(rf"(label: |name': '|\(){label}\b", everything), (page.name, label)


def test_the_whole_book_drops_no_passage():
    papers = {record["paper"] for record in json.loads((SITE / "claims.json").read_bytes())}
    there = {name.removeprefix("book/") for name in PAGES} | papers
    for page in PAGES.values():
        for condition in re.findall(r"\{\{ if ([^}]+) \}\}", str(page.notebook.cells)):
            assert set(condition.split()) <= there | {"papers", "conclusions", "differences"}
