"""Every slide of every deck, at 1280 × 720, offline."""

import re

import pytest
from playwright.sync_api import expect

from built_book import SITE

DECKS = [f"week-{week:02}" for week in range(1, 11)]
OVERFLOWS = """() => [...Reveal.getCurrentSlide().querySelectorAll("*:not(mjx-assistive-mml *)")]
  .filter((box) => box.matches("section > *, mjx-math, epibook-live"))
  .some((box) => box.getBoundingClientRect().bottom > 700
    || box.getBoundingClientRect().right > 1240
    || box.matches("pre") && box.scrollWidth > box.clientWidth + 1
    || box.matches("epibook-live") && box.offsetHeight > box.parentNode.clientHeight + 2)"""


@pytest.mark.parametrize("deck", DECKS)
def test_a_deck_is_a_lecture_whose_slides_fit(tab, deck):
    assert f"slides/{deck}.html" in (SITE / "book/reference/teaching.html").read_text("utf-8")
    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.goto((SITE / f"slides/{deck}.html").as_uri())
    tab.evaluate("MathJax.startup.promise")
    tab.wait_for_function("[...document.querySelectorAll('epibook-live')].every(e => e.shadowRoot)")
    count = tab.evaluate("Reveal.getTotalSlides()")
    assert 15 <= count <= 25 and tab.locator("section:has(.notes)").count() == count
    assert tab.locator(".question").count() >= 3 and tab.locator("figure").count() >= 3
    assert tab.locator("mjx-merror").count() == 0
    assert not re.findall(r"\{\{|\{[\w:]+\}`|:::|\\\(|\$", tab.locator(".slides").text_content())
    for number in range(count):
        assert tab.evaluate("Reveal.getIndices().h") == number
        assert not tab.evaluate(OVERFLOWS), f"slide {number + 1}"
        tab.keyboard.press("ArrowRight")
    for address in tab.evaluate("[...document.querySelectorAll('section a')].map(a => a.href)"):
        if address.startswith("file:"):
            page, _, anchor = address.partition("/html/")[2].partition("#")
            assert f'id="{anchor}' in (SITE / page).read_text("utf-8"), address


def test_a_slider_on_a_slide_moves_its_figure_and_not_the_deck(tab):
    tab.goto((SITE / "slides/week-01.html").as_uri())
    live = "Reveal.getSlides().findIndex(slide => slide.querySelector('epibook-live'))"
    tab.evaluate(f"Reveal.slide({(number := tab.evaluate(live))})")
    slider = tab.locator("section.present input[type=range]").first
    before = slider.input_value()
    slider.press("ArrowRight")
    assert slider.input_value() != before and tab.evaluate("Reveal.getIndices().h") == number
    slider.press("PageDown")
    assert tab.evaluate("Reveal.getIndices().h") == number + 1


def test_a_country_with_long_notes_keeps_to_its_slide_and_shows_its_warning(tab):
    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.goto((SITE / "slides/week-03.html").as_uri())
    tab.wait_for_function("[...document.querySelectorAll('epibook-live')].every(e => e.shadowRoot)")
    tab.evaluate("MathJax.startup.promise")
    tab.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => /Tanzania/.test(s.textContent)))")
    for country in ("Tanzania", "Marshall Islands"):
        box = tab.get_by_role("combobox", name="Country")
        box.fill(country)
        box.press("Enter")
        expect(tab.locator("section.present .warning").first).to_be_in_viewport(ratio=1)
        assert not tab.evaluate(OVERFLOWS), country


def test_a_live_figure_keeps_within_its_frame_on_a_larger_screen(tab):
    tab.set_viewport_size({"width": 1920, "height": 1080})
    tab.goto((SITE / "slides/week-01.html").as_uri())
    tab.wait_for_function("Reveal.isReady()")
    tab.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('epibook-live')))")
    frame = tab.locator("section.present .plot").first
    tab.wait_for_function(
        """(boxes) => {
          const [frame, canvas] = boxes.map((box) => box.getBoundingClientRect().width);
          return frame > 1500 && Math.abs(canvas - frame) < 3;
        }""",
        arg=[frame.element_handle(), frame.locator("canvas").first.element_handle()],
    )
