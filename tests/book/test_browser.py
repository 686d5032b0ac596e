"""The built pages in headless Chromium, from file:// and with no network."""

import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from playwright.sync_api import expect

from built_book import PAGES, ROOT, SITE
from epibook.site.files import read_yaml

HAS_ADDRESS = bool(read_yaml(ROOT / "_config.yml")["repository"]["url"])
TEXT_WITHOUT_CODE = """() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, mjx-container, script, style").forEach(e => e.remove());
  return article.textContent;
}"""

MIDDLE = """title => {
  title.scrollIntoView({block: "center", behavior: "instant"});
  const box = title.getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
}"""
OPENED = """[...document.querySelectorAll(".solution.dropdown")]
  .map(solution => !solution.matches(".toggle-hidden"))"""
TAUGHT = """[...document.querySelectorAll(".glossary dt")].flatMap(term => {
  const links = [...term.nextElementSibling.querySelectorAll("a")];
  const see = links.findLast(link => /See\\s+$/.test(link.previousSibling?.textContent));
  return see ? [[term.textContent.replace(/#$/, ""), see.href]] : [];
})"""
FIRST_RESULTS = """queries => queries.map(query => {
  const [page, , anchor] = Search._performSearch(...Search._parseQuery(query)).at(-1);
  return [page, anchor];
})"""


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_shows_its_maths_links_and_fits_a_phone(tab, name):
    tab.goto((SITE / f"{name}.html").as_uri())
    tab.evaluate("window.MathJax?.startup?.promise")
    assert not re.findall(r"\\[a-zA-Z(\[]+|\$|\{\w+:?\w*\}|\{\{", tab.evaluate(TEXT_WITHOUT_CODE))
    assert tab.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    assert tab.locator(".search-button-field:visible").count() == 1
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    for link in map(urlparse, set(tab.evaluate("[...document.links].map(link => link.href)"))):
        assert HAS_ADDRESS or "mybinder" not in link.netloc
        if link.scheme == "file":
            target = Path(unquote(link.path))
            assert target.is_file(), link
            assert not link.fragment or unquote(link.fragment) in anchors(target), link
    # The middle of a title is on its words, where the theme's own handler loses its button.
    solutions = tab.locator(".solution.dropdown").count()
    for count in range(min(solutions, 2)):
        x, y = tab.locator(".solution.dropdown > .admonition-title").nth(count).evaluate(MIDDLE)
        tab.mouse.click(x, y)
        assert tab.evaluate(OPENED) == [k <= count for k in range(solutions)]
    for width in (390, 375):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.wait_for_function(f"document.documentElement.scrollWidth <= {width}", timeout=5000)


def test_search_finds_lambert(tab):
    tab.goto((SITE / "search.html").as_uri() + "?q=Lambert")
    tab.locator("#search-results a[href*='fitting/growth']").first.wait_for()
    assert "Early growth" in tab.locator("#search-results").inner_text()


def test_search_puts_first_the_chapter_that_teaches_it(tab):
    tab.goto((SITE / "book/reference/glossary.html").as_uri())
    taught = dict(tab.evaluate(TAUGHT))
    assert len(taught) > 20
    tab.goto((SITE / "search.html").as_uri())

    def first(queries):
        return dict(zip(queries, tab.evaluate(FIRST_RESULTS, list(queries)), strict=True))

    titles = {page.title: name for name, page in PAGES.items()}
    own = {title.lower(): name for title, name in titles.items()}
    for query, (page, anchor) in first(taught).items():
        if own.get(query.lower(), page) == page and page in taught[query]:
            assert (SITE / f"{page}.html").as_uri() + anchor == taught[query]
        else:  # a chapter of that very name comes before the glossary's choice
            assert page == own.get(query.lower()), query
    primer = dict.fromkeys(["R0", "R₀", "R_0", "r0", "$R_{0}$"], "book/primer")
    for expected in (titles, own, primer):
        assert {query: page for query, (page, _) in first(expected).items()} == expected
    for name in ("simulate", "estimate_rt", "Model", "seicur.fit()", "Fit.r0"):
        assert first([name])[name][1].endswith("." + name.removesuffix("()"))
    for word, (page, _) in first(
        ["particle filter", "costates", "weekly", "plans", "errors"]
    ).items():
        assert page != "book/reference/api", word


def test_a_link_lands_on_its_solution_and_opens_it(tab):
    page = SITE / "book/primer.html"
    label = re.findall(r'class="solution [^>]*id="([^"]+)"', page.read_text(encoding="utf-8"))[0]
    tab.goto(f"{page.as_uri()}#{label}")
    tab.locator("epibook-live canvas").first.wait_for()
    expect(tab.locator(".solution:not(.toggle-hidden)")).to_have_id(label)
    expect(tab.locator(":target > .admonition-title")).to_be_in_viewport(ratio=1)


def test_the_download_button_saves_the_notebook(tab):
    tab.goto((SITE / "book/primer.html").as_uri())
    tab.get_by_label("Download this page").click()
    with tab.expect_download() as started:
        tab.locator(".btn-download-source-button").click()
    assert started.value.suggested_filename == "primer.ipynb"
    assert started.value.path().read_bytes() == (SITE / "_sources/book/primer.ipynb").read_bytes()


def test_enter_opens_and_closes_an_enlarged_figure(tab):
    tab.goto((SITE / "book/fitting/data.html").as_uri())
    tab.locator("article figure img").first.focus()
    for opened in (1, 0, 1, 0):
        tab.keyboard.press("Enter")
        assert tab.locator("dialog.enlarged[open]").count() == opened


def test_a_tap_enlarges_a_figure_on_a_phone(tab):
    tab.set_viewport_size({"width": 375, "height": 800})
    tab.goto((SITE / "book/fitting/data.html").as_uri())
    tab.locator("article figure img").first.click()
    assert tab.locator("dialog.enlarged img").bounding_box()["width"] > 2 * 375
    tab.get_by_role("button", name="Close", exact=True).click()
    assert not tab.locator("dialog.enlarged").is_visible()


def test_the_scorecards_rows_are_folded_and_filtered(tab):
    tab.goto((SITE / "book/scorecard.html").as_uri())
    rows = tab.locator("tbody .claim:visible")
    assert rows.count() == 0
    chosen = {"paper": "magirou", "kind": "conclusion", "verdict": "reproduced"}
    for key, value in chosen.items():
        tab.select_option(f"select[name={key}]", value)
    records = json.loads((SITE / "claims.json").read_text(encoding="utf-8"))
    assert rows.count() == sum(chosen.items() <= record.items() for record in records) > 0

    count, address = rows.count(), tab.url
    assert address.endswith("?paper=magirou&kind=conclusion&verdict=reproduced")
    rows.locator("a").first.click()
    tab.wait_for_url(lambda url: "scorecard" not in url)
    tab.go_back()
    expect(rows).to_have_count(count)
    tab.get_by_role("button", name="Reset").click()
    assert rows.count() == 0 and "?" not in tab.url
    tab.goto(address.replace("magirou", "nobody"))
    menus = "menus => menus.map(menu => menu.value)"
    assert tab.locator(".filters select").evaluate_all(menus) == ["", "conclusion", "reproduced"]


def test_a_name_in_a_cell_leads_to_its_entry_and_its_source(tab):
    tab.goto((SITE / "book/primer.html").as_uri())
    tab.locator(".cell_input a.library:visible", has_text="simulate").first.click()
    assert tab.url.endswith("api.html#epibook.core.simulate")
    assert "primer.html#" in tab.locator("dt:target + dd > .first-use a").get_attribute("href")
    tab.locator("dt:target .viewcode-link").click()
    assert "def simulate(" in tab.locator(".viewcode-block:target").inner_text()
