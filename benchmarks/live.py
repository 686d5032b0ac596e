"""How long each live figure of the built book takes to redraw after a move. The aim is 50 ms.

A move lasts from its input event until Bokeh has painted every plot that changed, and so
includes the wait for the browser's next frame. The page's CPU time is given too, as it depends
less on what else the machine is doing. A move that changes no curve paints nothing, and has no
time. Pass a folder to measure another build.
"""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
from playwright.sync_api import CDPSession, sync_playwright

from epibook.publish.live.output import TAG

MOVES = """async (figure) => {
  const control = figure.shadowRoot.querySelector("input, select"), times = [];
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const [low, high] = control.options ? [0, control.length - 1] : [+control.min, +control.max];
  let painted;
  const stroke = CanvasRenderingContext2D.prototype.stroke;
  CanvasRenderingContext2D.prototype.stroke = function (...path) {
    stroke.apply(this, path);
    painted = performance.now();
  };
  for (let move = 0; times.length < 30; move++) {
    const before = control.value, value = low + (high - low) * ((0.382 * move) % 1);
    control.value = control.options ? Math.round(value) : value;
    if (control.value === before) continue;
    const began = performance.now();
    painted = NaN;
    control.dispatchEvent(new Event("input"));
    for (let quiet = 0; quiet < 6; quiet++) await frame();
    times.push(painted - began);
  }
  return times;
}"""


def cpu_seconds(session: CDPSession) -> float:
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")


if __name__ == "__main__":
    site = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "_build" / "html")
    with sync_playwright() as playwright:
        chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
        tab = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        session = tab.context.new_cdp_session(tab)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        for page in sorted(site.resolve().glob("book/**/*.html")):
            if TAG not in page.read_text(encoding="utf-8"):
                continue
            tab.goto(page.as_uri())
            tab.evaluate("window.MathJax?.startup?.promise")
            for figure in tab.locator("epibook-live:visible").all():
                figure.locator("canvas").first.scroll_into_view_if_needed()
                before, times = cpu_seconds(session), figure.evaluate(MOVES)
                cpu = 1000 * (cpu_seconds(session) - before) / len(times)
                print(
                    f"{page.parent.name}/{page.stem}: median {np.nanmedian(times):.0f} ms, "
                    f"worst {np.nanmax(times):.0f} ms, CPU {cpu:.0f} ms; "
                    f"page {page.stat().st_size / 1e3:.0f} kB"
                )
