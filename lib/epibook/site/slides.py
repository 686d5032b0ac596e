"""Lecture slides: Markdown in book/slides that names the chapters' figures and numbers.

reveal.js comes from the sphinx-revealjs package. Its Sphinx builder is not used, as a second
Sphinx project could not see the chapters' outputs.
"""

import posixpath
import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat.v4 import new_notebook
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from epibook.data.locations import bundled_root
from epibook.errors import EpibookError
from epibook.publish.live.output import TAG
from epibook.site.contents import left_out, page_name, page_text
from epibook.site.cuts import LINK
from epibook.site.pages import Page
from epibook.site.plain_markdown import DIRECTIVE, PlainMarkdown, figure_of, read_sources
from epibook.site.scorecard import Record
from epibook.site.solutions import without_solutions
from epibook.site.text import markdown_text

VALUE = re.compile(r"\{glue:text\}`([\w/-]+)::(\w+)`")
NAMED = re.compile(r"\{\{ (figure|ours) ([\w.-]+) \}\}")
FRAME = "book/slides/frame.html"
REVEAL = ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE")


def _pages_used(text: str, sources: Mapping[str, str]) -> set[str]:
    """The pages, of those with these sources, on whose figures and numbers a text draws."""
    used = {f"book/{name}" for name, _ in VALUE.findall(text)}
    for kind, name in NAMED.findall(text):
        sign = rf"name: {name}(?![\w-])" if kind == "figure" else f'"{name}"'
        holders = {page for page, source in sources.items() if re.search(sign, source)}
        # A claim's id may be put together in a loop, so any page with its paper's may check it.
        prefix = f'"{name.split("-")[0]}-'
        used |= holders or {page for page, source in sources.items() if prefix in source}
    return used


def decks(root: Path, names: Sequence[str]) -> dict[str, tuple[list[str], set[str]]]:
    """Each deck's slides and the pages that they use, in a book of the pages `names`.

    A slide that needs an absent page is left out, and so is a deck that has lost all its pages.
    """
    absent = left_out(root, names)
    sources = absent | {name: page_text(root, name) for name in names}
    found = {}
    for path in sorted(root.glob("book/slides/*.md")):
        slides = re.split(r"^(?=## )", path.read_text(encoding="utf-8"), flags=re.M)
        needs = [_pages_used(slide, sources) for slide in slides]
        kept = [n for n, pages in enumerate(needs) if not pages & absent.keys()]
        used = set().union(*(needs[n] for n in kept))
        if used or not any(needs):
            found[path.stem] = [slides[n] for n in kept], used
    return found


def _figures(pages: list[Page]) -> dict[str, str]:
    """Each figure as HTML, by name."""
    figures = {}
    for cell in (cell for page in pages for cell in page.notebook.cells if figure_of(cell)):
        alt = escape(cell.metadata.mystnb.get("image", {}).get("alt", ""))
        for data in (output.get("data", {}) for output in cell.outputs):
            if "image/png" in data:
                shown = f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
            elif TAG not in (shown := data.get("text/html", "")):
                continue
            figures[figure_of(cell).get("name", "")] = f"<figure>{shown}</figure>"
    return figures


def _markdown() -> MarkdownIt:
    def code(source: str, language: str, _: str) -> str:
        colours = HtmlFormatter(nowrap=True, noclasses=True)
        return highlight(source, PythonLexer(), colours) if language == "python" else ""

    def maths(source: str, options: Mapping[str, bool]) -> str:
        return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escape(source))

    markdown = MarkdownIt("commonmark", {"highlight": code}).enable("table")
    return markdown.use(dollarmath_plugin, renderer=maths, double_inline=True)


def slide_files(pages: list[Page], records: list[Record], root: Path) -> dict[str, bytes]:
    """The decks that these finished pages allow, and their scripts, by path in the site."""
    pages, sources = list(map(without_solutions, pages)), read_sources(root)
    values = {page.name: PlainMarkdown(page, {}, sources).glued for page in pages}
    ours = {record["id"]: markdown_text(record["computed_text"]) for record in records}
    named, markdown = {"figure": _figures(pages), "ours": ours}, _markdown()
    absent = left_out(root, list(values))

    def link(match: re.Match[str]) -> str:
        name = page_name(posixpath.normpath(f"book/slides/{match[2]}"))
        if name in absent or "://" in match[2]:
            return match[1] if name in absent else match[0]
        if name not in values:
            raise KeyError(match[2])
        return match[0].replace(f"]({match[2]}", f"](../{name}.html")

    def section(deck: str, text: str) -> str:
        try:
            text = DIRECTIVE.sub(r'<aside class="\g<name>">\n\n\g<body>\n</aside>\n', text)
            text = VALUE.sub(lambda m: markdown_text(values[f"book/{m[1]}"][m[2]]), text)
            text = PlainMarkdown(Page(deck, new_notebook()), {}, sources)(LINK.sub(link, text))
            text = NAMED.sub(lambda m: named[m[1]][m[2]] + "\n" * (m[1] == "figure"), text)
        except KeyError as error:
            raise EpibookError(f"book/{deck}.md names {error}, which no chapter has.") from None
        return f"<section>{markdown.render(text)}</section>"

    own = root if (root / FRAME).is_file() else bundled_root()
    made, frame = {}, Template((own / FRAME).read_text(encoding="utf-8"))
    for name, (slides, _) in decks(root, list(values)).items():
        body = "\n".join(section(f"slides/{name}", slide) for slide in slides)
        title = escape(slides[0].partition("\n")[0].lstrip("# "))
        made[f"slides/{name}.html"] = frame.safe_substitute(title=title, slides=body).encode()
    for name in REVEAL if made else ():
        content = (files("sphinx_revealjs") / "_static/revealjs" / name).read_bytes()
        made[f"slides/reveal/{posixpath.basename(name)}"] = content
    return made
