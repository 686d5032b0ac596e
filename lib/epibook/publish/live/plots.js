// A live figure's panels, drawn by BokehJS.
const DAY = 864e5, BLACK = "#222222", GREY = "#888888";

const ROUND = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];
const MARGIN = 0.03, DEEPEST = 1e-3; // as in drawing.py

// The vertical axis. A limit holds it still while the curves fit, and gives way to a round number
// when they do not. A dying epidemic has no least logarithm, so that floor gives way only so far.
function axisRange([floor, ceiling], low, high, log) {
  const beyond = (x, sign) => {
    const unit = 10 ** Math.floor(Math.log10(Math.abs(x))), stops = ROUND.map((k) => Math.sign(x) * k * unit);
    return x && sign * Math.min(...stops.map((stop) => sign * stop).filter((stop) => stop >= sign * x - 1e-9 * unit));
  };
  const [bottom, top] = [floor ?? Math.min(low, ceiling ?? low), ceiling ?? Math.max(high, floor ?? high)];
  const slack = log ? 0 : MARGIN * (top - bottom);
  const lowest = log && floor ? floor * DEEPEST : -Infinity;
  return [
    low < bottom - slack ? Math.max(beyond(low, -1), lowest) : bottom,
    high > top + slack ? beyond(high, 1) : top,
  ];
}

// A colour mixed with white, for a dark page.
function paler(colour, share) {
  const mix = (pair) => Math.round(255 * share + parseInt(pair, 16) * (1 - share)).toString(16);
  return colour.replace(/\w\w/g, (pair) => mix(pair).padStart(2, "0"));
}

function newPlot({ scale, dated, xlabel }, parent) {
  const plot = Bokeh.Plotting.figure({
    x_range: [0, 1], x_axis_type: dated ? "datetime" : "linear",
    y_range: [1, 2], y_axis_type: scale === "log" ? "log" : "linear",
    x_axis_label: xlabel ? new Bokeh.PlainText({ text: xlabel }) : null,
    sizing_mode: "stretch_both", min_border_left: 48, min_border_right: 14,
    background_fill_color: null, border_fill_color: null, outline_line_color: null,
    tools: [], toolbar_location: null,
  });
  const look = scale === "percent" ? "style: 'percent'" : "notation: 'compact'";
  const text = `tick.toLocaleString('en', { ${look}, maximumSignificantDigits: 4 })`;
  const code = `return ${text}.replace('K', 'k')`;
  plot.yaxis.formatter = new Bokeh.CustomJSTickFormatter({ code });
  if (dated) plot.below[0].formatter.setv({ days: "%e %b", months: "%b %Y", context: null });
  for (const grid of plot.center) grid.setv({ grid_line_color: GREY, grid_line_alpha: 0.2 });
  for (const axis of [...plot.left, ...plot.below]) {
    axis.ticker.desired_num_ticks = parent.clientWidth < 450 ? 4 : 5;
    axis.setv({ axis_line_color: GREY, major_tick_line_color: GREY, minor_tick_line_color: null });
    axis.setv({ major_label_text_font_size: "12px", axis_label_text_font_style: "normal" });
  }
  plot.below[0].major_label_policy = new Bokeh.NoOverlap({ min_distance: 10 });
  Bokeh.Plotting.show(plot, parent);
  return plot;
}

function newGlyph(plot, { kind, width: line_width }, color, alpha) {
  const source = new Bokeh.ColumnDataSource({ data: { x: [], y: [], shown: [] } });
  const common = { x: { field: "x" }, y: { field: "shown" }, source, color };
  switch (kind) {
    case "band": return plot.patch({ ...common, alpha, line_width: 0, level: "underlay" });
    case "steps": return plot.step({ ...common, line_width, mode: "after" });
    case "dots": return plot.scatter({ ...common, size: 6 });
    case "circles": return plot.scatter({ ...common, size: 6, fill_alpha: 0 });
    case "dashed": return plot.line({ ...common, line_width, line_dash: [6, 4] });
    default: return plot.line({ ...common, line_width });
  }
}

// A function that draws a panel. Glyphs are kept and refilled, which is quicker than new ones.
function painter(first, parent) {
  const heading = add(parent, "div", { className: "heading" });
  const box = add(parent, "div", { className: "plot", ariaHidden: true, inert: true });
  const plot = (box.plot = newPlot(first, box)), glyphs = new Map();
  const log = first.scale === "log", unit = first.dated ? DAY : 1;
  const drawable = (y) => Number.isFinite(y) && (y > 0 || !log);
  return ({ title, lines, limits, span: [left, right] }, covered, ink) => {
    heading.replaceChildren();
    add(heading, "b", {}, title);
    const unused = new Set(glyphs.values());
    const dark = Number(ink.match(/\d+/)) > 127, drawn = [];
    let low = Infinity, high = -Infinity, bands = 0;
    for (const [index, line] of lines.entries()) {
      if (covered.includes(line.label)) continue;
      const colour = line.colour === BLACK ? ink : paler(line.colour, dark ? 0.3 : 0);
      // On a dark page a darker band inside a lighter one would vanish, so each is more opaque.
      const alpha = line.kind === "band" && dark ? Math.min(0.2 + 0.25 * bands++, 0.55) : 0.25;
      const key = [index, line.kind, line.width, colour, alpha].join();
      if (!glyphs.has(key)) glyphs.set(key, newGlyph(plot, line, colour, alpha));
      const glyph = glyphs.get(key), y = line.y.map((value) => (drawable(value) ? value : NaN));
      glyph.setv({ visible: true, name: line.label });
      drawn.push([glyph.data_source, line.x.map((x) => x * unit), y]);
      unused.delete(glyph);
      // A band may be nearly unbounded, so a limit gives way only to its nearer edge.
      const across = line.kind === "band" ? [...y].reverse() : y;
      y.forEach((value, k) => {
        const other = drawable(across[k]) ? across[k] : value;
        if (!drawable(value)) return;
        low = Math.min(low, limits[0] === null ? value : Math.max(value, other));
        high = Math.max(high, limits[1] === null ? value : Math.min(value, other));
      });
      const swatch = { className: line.kind, style: `--colour: ${colour}; --alpha: ${alpha + 0.15}` };
      if (line.label) add(heading, "span", swatch, line.label);
    }
    for (const glyph of unused) glyph.visible = false;
    if (low === Infinity) low = high = limits[0] ?? limits[1] ?? 1; // nothing to draw
    const least = low;
    [low, high] = axisRange(limits, low, high, log);
    const floor = log && least < low * (1 - 1e-9) ? low : -Infinity;
    for (const [source, x, y] of drawn) source.data = { x, y, shown: y.map((v) => Math.max(v, floor)) };
    if (floor > 0) add(heading, "i", {}, `Values below ${format(floor, ",.3g")} lie on the edge`);
    const margin = MARGIN * (high - low || 1), side = 0.01 * (right - left || 1);
    const [start, end] = log ? [low / 1.2, high * 1.2] : [low - margin, high + margin];
    plot.y_range.setv({ start, end });
    plot.x_range.setv({ start: (left - side) * unit, end: (right + side) * unit });
    plot.axis.major_label_text_color = plot.axis.axis_label_text_color = ink;
  };
}
