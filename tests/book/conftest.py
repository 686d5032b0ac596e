import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from epibook.commands.pdf import BROWSERS, QUIET


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), *BROWSERS]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install Chromium, or set CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def window(browser):
    """Opening a window takes longer than many a test, so tabs share one, but not its storage."""
    with browser.new_context(offline=True) as context:
        context.add_init_script("try { localStorage.clear() } catch {}")
        context.new_page()  # or the window would close with each test's tab
        yield context


@pytest.fixture
def tab(window):
    """A tab that fails its test on a console error or a request that leaves the disk."""
    page, problems = window.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
    yield page
    page.close()
    assert not problems
