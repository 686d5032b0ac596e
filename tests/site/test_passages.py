"""The reference's links, the search's terms and the downloads, as a small book changes."""

import re
import shutil

from conftest import ROOT
from epibook.commands.build import build

REFERENCE = """# Reference

```{eval-rst}
.. automodule:: epibook.core
   :members: Model, Flow, stratify
```

```{glossary}
rate
  Events a day. See [the second](second.md#flows).
```
"""
CHAPTER = """# {title}

```{{code-cell}} ipython3
from epibook.core import Flow, Model, stratify  # stratify is never called
```

## {heading}

```{{code-cell}} ipython3
:tags: [{tag}]

model = Model(["A"], [Flow("loss", "A", None, lambda v: v.A)], {{}})
larger = model.extend()
```
"""


def test_links_follow_an_edit_and_a_cut(tmp_path):
    book, site = tmp_path / "book", tmp_path / "_build" / "html"
    book.mkdir()
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copy(ROOT / "book" / "references.bib", book)
    (book / "api.md").write_text(REFERENCE)
    (book / "second.md").write_text(CHAPTER.format(title="Second", heading="Flows", tag="shown"))

    def links(heading, tag, chapters="[file: book/first, file: book/second]"):
        (book / "first.md").write_text(CHAPTER.format(title="First", heading=heading, tag=tag))
        toc = f"{{format: jb-book, root: book/api, chapters: {chapters}}}"
        (tmp_path / "_toc.yml").write_text(toc)
        build(tmp_path, tmp_path / "_build")
        page = (site / "book" / "api.html").read_text(encoding="utf-8")
        entry = r'id="epibook.core.([\w.]+)">\n.*\n<dd><p class="first-use">(.*?)<a .*?href="(.*?)"'
        return {name: lead + address for name, lead, address in re.findall(entry, page)}

    found = links("Boxes", "shown")
    assert found["Flow"] == found["Model.extend"] == "Used in first.html#boxes"
    assert found["Model.rhs"] == "Its class is used in first.html#boxes"
    assert "stratify" not in found
    search = (site / "search.html").read_text(encoding="utf-8")
    assert '[["rate", "book/second", "#flows"]]' in search
    assert links("Arrows", "shown")["Flow"] == "Used in first.html#arrows"
    assert links("Arrows", "hide-input")["Flow"] == "Used in second.html#flows"
    assert (site / "_sources/book/first.ipynb.js").is_file()
    assert links("Arrows", "shown", "[file: book/second]")["Flow"] == "Used in second.html#flows"
    assert not (site / "_sources/book/first.ipynb.js").exists()
