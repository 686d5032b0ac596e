"""Print the built book to one PDF with Chromium."""

import io
import os
import posixpath
import shutil
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bs4 import BeautifulSoup
from playwright.sync_api import Page, sync_playwright
from pypdf import PdfReader

from epibook.commands.build import build
from epibook.errors import EpibookError
from epibook.site.contents import page_names
from epibook.site.files import read_yaml, write_if_changed
from epibook.site.summaries import PDF

BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "microsoft-edge", "chrome", "msedge"),
    # macOS and Windows do not put their browsers on PATH.
    *(
        f"/Applications/{name}.app/Contents/MacOS/{name}"
        for name in ("Google Chrome", "Microsoft Edge", "Chromium")
    ),
    *(
        os.path.join(os.environ[folder], maker, name, "Application", program)
        for maker, name, program in [
            ("Google", "Chrome", "chrome.exe"),
            ("Microsoft", "Edge", "msedge.exe"),
        ]
        for folder in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
        if folder in os.environ
    ),
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
NO_BROWSER = (
    "The PDF needs Chromium. Install it (on Debian: apt install chromium; anywhere: "
    "python -m playwright install chromium), or set CHROMIUM to the path of Chrome or Edge."
)
SCREEN_ONLY = """script, .headerlink, details.hide, .filters, .by-cause table, .pdf,
.viewcode-link, dd a[href*='_modules/']"""
TEXT_WIDTH = 642  # pixels: A4 less the margins in pdf.css
SHRINK_TO_FIT = f"""
for (const box of document.querySelectorAll("table, mjx-container[display] > mjx-math")) {{
  const right = box.getBoundingClientRect().left + box.scrollWidth;
  if (right > {TEXT_WIDTH}) box.style.zoom = 1 - (right - {TEXT_WIDTH} + 40) / box.scrollWidth;
}}"""


def _anchor(page: str, fragment: str = "") -> str:
    return f"{page.replace('/', '-')}--{fragment}"


def _article(page: Any, name: str, names: list[str]) -> str:
    """A page's text, unfolded, with its links and images made good for the single document."""
    article, folder = page.find("article"), posixpath.dirname(name)
    for element in article.select(SCREEN_ONLY):
        element.decompose()
    for element in article.select("[id]"):
        element["id"] = _anchor(name, element["id"])
    for element in article.select("details"):
        element["open"] = ""
    for image in article.select("img:not([src^='data:'])"):
        image["src"] = posixpath.join("html", folder, image["src"])
    for link in article.select("a[href]:not([href*='://'])"):
        url = urlsplit(link["href"])
        target = posixpath.normpath(posixpath.join(folder, url.path)) if url.path else name
        if (target := target.removesuffix(".html")) in names:
            link["href"] = "#" + _anchor(target, url.fragment)
        else:
            link.unwrap()
    return f'<article id="{_anchor(name)}">{article.decode_contents()}</article>'


def _contents(front: Any, folder: str) -> Iterator[str]:
    for entry in front.select(".bd-docs-nav .caption-text, .bd-docs-nav ul.bd-sidenav a"):
        if entry.name != "a":
            yield f"<p>{escape(entry.text)}</p>"
        elif entry["href"] != "#":
            name = posixpath.normpath(posixpath.join(folder, entry["href"])).removesuffix(".html")
            yield f'<a href="#{_anchor(name)}">{escape(entry.text)}</a>'


def whole_book(root: Path, site: Path) -> str:
    """All pages as one HTML document that lies beside `site`, after a title and the contents."""
    names, config = page_names(root), read_yaml(root / "_config.yml")
    texts = ((site / f"{name}.html").read_bytes() for name in names)
    pages: list[Any] = [BeautifulSoup(text, "html.parser") for text in texts]
    title, author = (escape(str(config.get(key, ""))) for key in ("title", "author"))
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    maths = '{options: {ignoreHtmlClass: "tex2jax_ignore", processHtmlClass: "math"}}'
    return f"""<!doctype html><html lang="en" data-theme="light"><meta charset="utf-8">
<title>{title}</title>
<link rel="stylesheet" href="html/_static/pygments.css"><style>{style}</style>
<script>MathJax = {maths}</script><script src="html/_static/mathjax/tex-chtml.js"></script>
<header><p>{title}</p><p>{pages[0].article.h1.contents[0]}</p><p>{author}</p>
<p>This copy leaves out the folded code, and shows a still of each live figure.</p></header>
<nav><h1>Contents</h1>{"".join(_contents(pages[0], posixpath.dirname(names[0])))}</nav>
{"".join(_article(page, name, names) for page, name in zip(pages, names, strict=True))}"""


def find_browser() -> str:
    """The path of `CHROMIUM`, or else of an installed Chromium, or else of Playwright's own."""
    chosen = os.environ.get("CHROMIUM")
    found = next(filter(None, map(shutil.which, [chosen] if chosen else BROWSERS)), None)
    if not (found or chosen):
        with sync_playwright() as playwright:
            found = shutil.which(playwright.chromium.executable_path)
    if not found:
        raise EpibookError(NO_BROWSER)
    return found


def lay_out(tab: Page, source: Path) -> None:
    """Open the document as it will be printed, with its maths set and its wide tables shrunk."""
    tab.set_viewport_size({"width": TEXT_WIDTH, "height": 900})
    tab.emulate_media(media="print")
    tab.goto(source.as_uri(), timeout=0)
    tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => null)")
    tab.evaluate(SHRINK_TO_FIT)


def print_site(root: Path, site: Path, browser: str) -> Path:
    """Print the built `site` to a PDF beside it."""
    source, target = site.with_name("print.html"), site.with_name(PDF)
    write_if_changed(source, whole_book(root, site).encode())
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=browser, args=QUIET).new_page(offline=True)
        lay_out(tab, source)
        # The first printing tells on which page each chapter begins.
        draft = PdfReader(io.BytesIO(tab.pdf(prefer_css_page_size=True)))
        starts = {
            "#" + name.lstrip("/"): draft.get_destination_page_number(place)
            for name, place in draft.named_destinations.items()
            if name.endswith("--")
        }
        number = "(links, starts) => links.forEach(a => a.dataset.page = starts[a.hash] + 1)"
        tab.locator("body > nav a").evaluate_all(number, starts)
        final = tab.pdf(prefer_css_page_size=True, print_background=True, outline=True, tagged=True)
    write_if_changed(target, final)
    return target


def write_pdf(root: Path, out: Path) -> Path:
    """Build the book, print it, and build again so that the site links to the PDF."""
    browser = find_browser()
    target = print_site(root, build(root, out).parent, browser)
    build(root, out)
    return target
