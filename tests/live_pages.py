"""The pages with a live figure, and scripts that read one in any browser."""

import os
import re
from pathlib import Path

from conftest import ROOT

SITE = Path(os.environ.get("EPIBOOK_SITE", ROOT / "_build" / "html"))
LIVE_PAGES = sorted(
    path.relative_to(ROOT).with_suffix("").as_posix()
    for path in ROOT.glob("book/**/*.md")
    if re.search(r"^live_(model|results)\(", path.read_text(encoding="utf-8"), re.M)
)
STATE = """({shadowRoot: root}) => ({
  controls: [...root.querySelectorAll("input, select")].map(control => control.value),
  text: root.querySelector(".live").textContent,
  drawn: JSON.stringify([...root.querySelectorAll(".plot")].map(({plot}) =>
    plot.renderers.filter(r => r.visible).map(r => [r.name, r.data_source.data.y]).sort()
  )),
})"""
OFF_THE_CHART = """({shadowRoot: root}) => [...root.querySelectorAll(".plot")].flatMap(({plot}) => {
  const outside = y => y < plot.y_range.start || y > plot.y_range.end;
  const curves = plot.renderers.filter(r => r.visible && r.glyph.type !== "Patch");
  return curves.filter(r => r.data_source.data[r.glyph.y.field].some(outside)).map(r => r.name);
})"""
