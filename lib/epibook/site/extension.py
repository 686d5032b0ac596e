"""The Sphinx extension through which Jupyter Book builds this book.

At start-up it executes the pages and fills in their summaries. Sphinx then reads each finished
notebook in place of its source. At the end it adds the downloads, the slides and
`claims.json`.
"""

import gc
import hashlib
import json
import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.project import Project

from epibook.errors import EpibookError, InputError
from epibook.site import links, scripts, theme
from epibook.site.contents import page_name, page_names, support_pages
from epibook.site.edition import finish_pages
from epibook.site.execution import fingerprint
from epibook.site.files import write_if_changed
from epibook.site.notebooks import notebook_files, plain_notebooks
from epibook.site.plain_markdown import bibliographies
from epibook.site.slides import slide_files
from epibook.site.solutions import shows_solutions, without_solutions
from epibook.site.summaries import PDF


class Contents(Project):
    """Sphinx's list of documents: the table of contents, country pages included."""

    def __init__(self, project: Project, sources: dict[str, Path]) -> None:
        super().__init__(project.srcdir, project.source_suffix)
        self.sources, self.docnames = sources, project.docnames

    def discover(self, exclude_paths: object = (), include_paths: object = ()) -> set[str]:
        self.docnames = set(self.sources)
        return self.docnames

    def doc2path(self, docname: str, absolute: bool) -> str:
        source = self.sources.get(docname, Path(f"{docname}.md"))
        return str(self.srcdir / source if absolute else source.as_posix())


class Book:
    """The finished pages of one build, and the hooks that hand them to Sphinx."""

    def __init__(self, app: Sphinx) -> None:
        self.root, self.site = Path(app.srcdir), Path(app.outdir)
        if not hasattr(app.config, "external_site_map"):
            raise InputError("To build a single page, run: epibook build --only NAME")
        listed = set(map(page_name, app.config.external_site_map))
        every = page_names(self.root)
        names = [name for name in every if name in listed] + sorted(listed - set(every))
        self.unlisted = support_pages(self.root, names)
        names += self.unlisted
        solutions = shows_solutions(self.root)
        self.edition = json.dumps({"pages": names, "solutions": solutions})
        self._withdraw_another_editions_pdf(solutions)
        cache = Path(app.config.nb_execution_cache_path or self.site.parent / "executed")
        pdf = (self.site.parent / PDF).is_file()
        pages, self.records = finish_pages(self.root, names, cache, pdf)
        self.pages = pages if solutions else list(map(without_solutions, pages))
        self.texts = {page.name: json.dumps(page.notebook, sort_keys=True) for page in self.pages}
        self.files = notebook_files(plain_notebooks(pages, self.root, solutions), "_sources/book")
        self.files |= slide_files(pages, self.records, self.root)

    def _withdraw_another_editions_pdf(self, solutions: bool) -> None:
        """The PDF may hold pages or solutions that are no longer in the book."""
        record = self.site.parent / "edition.json"
        if record.read_text(encoding="utf-8") != self.edition if record.exists() else not solutions:
            (self.site / PDF).unlink(missing_ok=True)
            if (pdf := self.site.parent / PDF).is_file():
                print(f"The PDF is of another edition, so it is now {pdf.replace(f'{pdf}.old')}")
        write_if_changed(record, self.edition.encode())

    def outdated(self, app: Sphinx, env: Any, *_: set[str]) -> list[str]:
        """The pages whose finished text differs from what Sphinx last read."""
        # Every page's sidebar shows the contents, and the library decides what else is in it.
        titles = [page.title for page in self.pages]
        toc = app.config.external_site_map.as_json()
        contents = str([toc, titles, self.edition, fingerprint(self.root)])
        before, env.epibook_digests = getattr(env, "epibook_digests", {}), {}
        for name, text in self.texts.items():
            env.epibook_digests[name] = hashlib.sha256((contents + text).encode()).hexdigest()
        changed = [name for name in self.texts if before.get(name) != env.epibook_digests[name]]
        if len(changed) == len(self.texts):  # Sphinx only adds to these, so old words would stay
            (self.site / "searchindex.js").unlink(missing_ok=True)
            for folder in ("_images", "_modules", "slides"):
                shutil.rmtree(self.site / folder, ignore_errors=True)
        return changed

    def read(self, app: Sphinx, name: str, source: list[str]) -> None:
        source[0] = self.texts[name]

    def link(self, app: Sphinx, tree: Any) -> None:
        """Let a link to `italy.md` find a country page, though there is no such file."""
        if app.env.docname in self.unlisted:
            app.env.metadata[app.env.docname]["orphan"] = True
        for link in tree.findall(pending_xref):
            if link["reftype"] == "myst":
                link["reftarget"] = link["reftarget"].removesuffix(".md")

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        if error or app._warncount:
            # Sphinx warns about a page only while reading it, so the next build must read again.
            Path(app.doctreedir, "environment.pickle").unlink(missing_ok=True)
        if error or app.builder.format != "html":
            return
        for download in self.site.glob("_sources/**/*.ipynb"):
            name = download.relative_to(self.site / "_sources").as_posix().removesuffix(".ipynb")
            if name not in self.texts:  # a page that has left the book
                download.unlink()
                (self.site / f"{name}.html").unlink(missing_ok=True)
        # MathJax's package omits the Apache licence. sphinx-revealjs has the same text.
        apache = distribution("sphinx-revealjs").read_text("licenses/LICENSE") or ""
        write_if_changed(self.site / "_static/mathjax/LICENSE", apache.encode())
        claims = json.dumps(self.records, indent=1, ensure_ascii=False).encode()
        for name, content in {**self.files, "claims.json": claims}.items():
            write_if_changed(self.site / name, content)
        if (self.site.parent / PDF).is_file():
            shutil.copy(self.site.parent / PDF, self.site)


def _configure(app: Sphinx, config: Config) -> None:
    found = [path.relative_to(app.srcdir).as_posix() for path in bibliographies(Path(app.srcdir))]
    config.bibtex_bibfiles = config.bibtex_bibfiles or found
    config.nb_custom_formats = {
        **config.nb_custom_formats,
        ".md": ["nbformat.reads", {"as_version": 4}],
    }
    config.nb_execution_mode = "off"
    config.hide_solutions = False  # see `shows_solutions`
    # `Contents` names the documents, so nothing needs to search for them.
    config.external_toc_exclude_missing, config.include_patterns = False, []
    config.exclude_patterns = [*config.exclude_patterns, ".*"]


def _start(app: Sphinx) -> None:
    try:
        book = Book(app)
    except EpibookError as error:  # Jupyter Book would bury any other exception in a traceback
        raise SystemExit(f"epibook: {error}") from error
    app.project = app.env.project = Contents(app.project, {p.name: p.source for p in book.pages})
    app.connect("env-get-outdated", book.outdated)
    app.connect("source-read", book.read)
    app.connect("doctree-read", book.link)
    app.connect("build-finished", book.finish)


def setup(app: Sphinx) -> dict[str, bool]:
    gc.set_threshold(200_000, 50)  # by default a third of the rendering is collecting garbage
    app.setup_extension("sphinxcontrib.bibtex")
    app.connect("config-inited", _configure, priority=100)
    app.connect("builder-inited", _start, priority=100)
    theme.setup(app)
    links.setup(app)
    scripts.setup(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
