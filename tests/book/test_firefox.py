"""Live figures in the system's Firefox. Playwright drives only its own, so this speaks BiDi."""

import asyncio
import base64
import json
import os
import re
import shutil
import subprocess
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from tornado.websocket import websocket_connect

from epibook.site.scripts import NAME
from live_pages import LIVE_PAGES, OFF_THE_CHART, SITE, STATE

KEYS = {"Home": "\ue011", "End": "\ue010", "Enter": "\ue007"}
BUILT = """async figure => {
  while (!figure.shadowRoot?.querySelector(".reset")) await new Promise(go => setTimeout(go, 20));
  return figure.dataset.figure;
}"""


class Firefox:
    """A browser that acts on its `tab`. `errors` gathers what its pages throw."""

    tab = selector = None

    def __init__(self, address, thread):
        self.loop, self.thread, self.errors = asyncio.new_event_loop(), thread, []
        self.socket = self.wait(lambda: websocket_connect(f"{address}/session"))
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])

    def wait(self, start):
        async def finish():
            return await asyncio.wait_for(start(), 120)

        # In a thread, since Playwright may be running a loop in this one.
        return self.thread.submit(self.loop.run_until_complete, finish()).result()

    def send(self, method, **params):
        text = json.dumps({"id": 1, "method": method, "params": params})
        self.wait(lambda: self.socket.write_message(text))
        while (message := json.loads(self.wait(self.socket.read_message)))["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def open(self, address):
        """Open a new tab, so that tests in any order leave each other's pages alone."""
        self.tab = self.send("browsingContext.create", type="tab")["context"]
        self.send("browsingContext.navigate", context=self.tab, url=address, wait="complete")
        return self.tab

    def turn_to(self, tab, selector):
        self.tab, self.selector = tab, selector
        self.send("browsingContext.activate", context=tab)

    def ask(self, function):
        """Apply a function to the live figure that `selector` finds."""
        call = f"({function})(document.querySelector({self.selector!r}))"
        code = f"(async () => JSON.stringify(await {call} ?? null))()"
        answer = self.send(
            "script.evaluate", expression=code, target={"context": self.tab}, awaitPromise=True
        )
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def press(self, selector, *keys):
        self.ask(f"figure => figure.shadowRoot.querySelector({selector!r}).focus()")
        moves = [{"type": x, "value": KEYS.get(k, k)} for k in keys for x in ("keyDown", "keyUp")]
        keyboard = {"type": "key", "id": "keyboard", "actions": moves}
        self.send("input.performActions", context=self.tab, actions=[keyboard])


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    names = [os.environ.get("FIREFOX", "firefox-esr"), "firefox"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install Firefox, or set FIREFOX")
    profile = tmp_path_factory.mktemp("firefox")
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);')
    command = [path, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process,
        ThreadPoolExecutor(2) as threads,
    ):
        try:
            address = next(x[0] for line in process.stderr if (x := re.search(r"ws://\S+", line)))
            threads.submit(process.stderr.read)  # or a full pipe would stop the browser
            browser = Firefox(address, threads)
            yield browser
            browser.send("browser.close")
            browser.wait(browser.socket.read_message)
            browser.loop.close()
        finally:
            process.terminate()


def test_the_picker_works_in_its_chapter_and_its_address_can_be_shared(firefox):
    firefox.selector = "#fig-world-picker epibook-live"
    firefox.open((SITE / "book/beyond/world.html").as_uri())
    firefox.ask(BUILT)
    firefox.press(".picker input", *"germany", "Enter")
    moved = firefox.ask(STATE)
    assert "Germany" in moved["controls"]
    firefox.open(firefox.ask("() => location.href"))
    firefox.ask(BUILT)
    assert firefox.ask(STATE) == moved
    assert not firefox.errors


@pytest.fixture(scope="module")
def all_figures(firefox, tmp_path_factory):
    """The tab and address of one page with every figure: far quicker than opening each chapter."""
    parts = [f'<meta charset=utf-8><script src="{(SITE / "_static").as_uri()}/{NAME}"></script>']
    for name in LIVE_PAGES:
        text = (SITE / f"{name}.html").read_text(encoding="utf-8")
        figures = "</epibook-live>".join(re.findall("<epibook-live [^>]*>", text))
        parts.append(f'<div id="{name}">{figures}</epibook-live></div>')
    path = tmp_path_factory.mktemp("figures") / "page.html"
    path.write_text("".join(parts), encoding="utf-8")
    return firefox.open(path.as_uri()), path.as_uri()


@pytest.mark.parametrize("name", LIVE_PAGES)
def test_a_figure_draws_pythons_numbers_moves_and_resets(firefox, all_figures, name):
    tab, address = all_figures
    firefox.turn_to(tab, f'[id="{name}"] epibook-live')
    figure = json.loads(zlib.decompress(base64.b64decode(firefox.ask(BUILT))))
    start, place = firefox.ask(STATE), 0
    for control in [] if "model" in figure else figure["controls"]:
        place = place * len(control["labels"]) + control["start"]
    panels = figure["views"][place]["panels"]
    for panel, drawn in zip(panels, json.loads(start["drawn"]), strict=True):
        python = {line["label"]: np.array(line["y"], float) for line in panel["lines"]}
        for label, y in (line for line in drawn if line[0]):
            shown = (python[label] > 0) | (panel["scale"] != "log")
            page = np.array(y, float)
            np.testing.assert_allclose(page[shown], python[label][shown], rtol=1e-3, atol=1e-12)

    ends = []
    for key in ("Home", "End"):
        firefox.press("[type=range], select", key)
        ends.append((firefox.ask(STATE)["drawn"], firefox.ask("() => location.href")))
        assert firefox.ask(OFF_THE_CHART) == []
    assert ends[0][0] != ends[1][0] and ends[0][1] != ends[1][1]
    firefox.press(".reset", "Enter")
    assert firefox.ask(STATE) == start
    assert firefox.ask("() => location.href") == address
    assert not firefox.errors
