"""The table of contents, from which a lecturer may delete any lines."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sphinx_external_toc.parsing import parse_toc_data

from epibook.errors import InputError
from epibook.site.files import read_yaml

# Terms and citations need these pages, by their directives, even if the contents lose them.
SUPPORT = {"book/reference/glossary": "{glossary}", "book/reference/bibliography": "{bibliography}"}


def page_name(file: str) -> str:
    return file.removesuffix(".md").removesuffix(".ipynb")


def page_file(root: Path, name: str) -> Path:
    """A page's source, relative to `root`. A country page has none."""
    files = [Path(name + suffix) for suffix in (".md", ".ipynb")]
    return next((file for file in files if (root / file).exists()), files[0])


def page_text(root: Path, name: str) -> str:
    path = root / page_file(root, name)
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _pruned(entry: Any) -> Any:
    """The contents without the lists and parts that deleted lines have left empty."""
    if isinstance(entry, list):
        return [kept for item in entry if (kept := _pruned(item))]
    if not isinstance(entry, dict):
        return entry
    pruned = {key: _pruned(value) for key, value in entry.items()}
    kept = {key: value for key, value in pruned.items() if value not in (None, [], {})}
    if kept.keys() == {"sections"}:  # their chapter has gone, so they take its place
        return kept["sections"]
    return {} if kept.keys() <= {"caption", "numbered"} else kept


def read_toc(root: Path) -> dict[str, Any]:
    return _pruned(read_yaml(root / "_toc.yml"))


def support_pages(root: Path, names: Sequence[str]) -> list[str]:
    """The glossary and the bibliography, if the pages `names` have none."""
    texts = [page_text(root, name) for name in names]
    return [
        name
        for name, directive in SUPPORT.items()
        if page_text(root, name) and not any(directive in text for text in texts)
    ]


def page_names(root: Path, only: Sequence[str] = ()) -> list[str]:
    """The book's pages, in order, or those whose names contain one of `only`."""

    def below(file: str) -> Iterator[str]:
        yield page_name(file)
        for child in toc[file].child_files():
            yield from below(child)

    data = read_toc(root)
    try:
        toc = parse_toc_data(data)
    except Exception as error:  # the parser has errors of several kinds
        raise InputError(f"_toc.yml cannot be used: {error}") from None
    names, parts = list(below(toc.root.docname)), list(map(page_name, only))
    # Without its `- caption` line, a part silently replaces the one above it.
    written = re.findall(r"^ *- file: *([\w./-]+)", (root / "_toc.yml").read_text("utf-8"), re.M)
    if lost := [file for file in written if page_name(file) not in names]:
        raise InputError(f"In _toc.yml, the part of {lost[0]} has two lines `chapters:`.")
    names += support_pages(root, names)
    for part in parts:
        if not any(part in name for name in names):
            raise InputError(f"No page in _toc.yml has {part!r} in its name.")
    return [name for name in names if not parts or any(part in name for part in parts)]


def left_out(root: Path, names: Sequence[str]) -> dict[str, str]:
    """The pages that exist but are not among `names`, each with its source's text."""
    files = (path for suffix in ("md", "ipynb") for path in root.glob(f"book/**/*.{suffix}"))
    every = {page_name(path.relative_to(root).as_posix()) for path in files}
    every |= set(read_yaml(root / "_config.yml").get("country_pages") or {})
    return {name: page_text(root, name) for name in sorted(every - set(names))}
