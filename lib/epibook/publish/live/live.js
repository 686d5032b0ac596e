// The <epibook-live> element. Its data come from output.py; text only ever goes into text nodes.

// A function from the sliders' values to a view, by the generated code: see program.py.
function simulator({ code, clock, parts, shown, moving, formats, warnings }, view) {
  const [begin, advance, summary] = code.map((body) => new Function("...inputs", body));
  const lines = view.panels.flatMap((panel) => panel.lines).filter((_, k) => moving[k]);
  return (values) => {
    let [state] = begin(values, clock[0]);
    const starts = clock.map(([time, length, due, ...varying]) => {
      let first;
      for (let k = 0; k < parts; k++) {
        const now = [time + (k * length) / parts, length / parts, k ? 0 : due, ...varying];
        const results = advance(state, values, now);
        first ??= results;
        [state] = results;
      }
      return first;
    });
    const table = shown.flatMap((k) => starts[k][1]), curves = shown.map((k) => starts[k][2]);
    const sound = table.every(Number.isFinite), [numbers] = summary(table);
    lines.forEach((line, k) => (line.y = curves.map((drawn) => (sound ? drawn[k] : null))));
    formats.forEach((spec, k) => (view.readouts[k][1] = sound ? format(numbers[k], spec) : "–"));
    const raised = warnings.filter((_, k) => numbers[formats.length + k]);
    return { ...view, warnings: sound ? raised : ["The simulation broke down at these values."] };
  };
}

function build(host, { controls, views, model, columns, alt, presets = {}, reveal = {} }) {
  // In a shadow tree, the page's styles and its MathJax leave us alone. The slot holds the still.
  const root = host.attachShadow({ mode: "open" });
  add(root, "style", {}, CSS_RULES);
  add(root, "slot");
  host.dataset.lmSuppressShortcuts = true; // or JupyterLab would take the arrow keys
  const body = add(root, "div", { className: "live", role: "group", ariaLabel: alt });
  // The page and the slides cannot see that a control has the focus, and would take its keys too.
  body.onkeydown = (event) => {
    const ours = event.target.matches("button") ? event.key === " " : event.key !== "Escape";
    if (ours && !event.ctrlKey && !event.metaKey) event.stopPropagation();
  };
  // Sentences come below the controls, which must not shift under a finger.
  const [plots, results, inputs, notes, buttons] =
    ["panels", "results", "controls", "notes", "buttons"]
    .map((x) => add(body, "div", { className: x }));
  plots.style = `--columns: ${columns}`;
  results.ariaLive = notes.ariaLive = "polite";

  const answers = Object.keys(reveal);
  let values, opened;
  const stored = () => views[values.reduce((k, x, i) => k * controls[i].labels.length + x, 0)];
  const viewAt = model ? simulator(model, views[0]) : stored;
  const setters = controls.map((each, i) => newControl(each, inputs, (x) => draw((values[i] = x)), save));
  const painters = views[0].panels.map((panel) => painter(panel, add(plots, "div")));

  function draw() {
    const view = viewAt(values), covered = answers.flatMap((text, i) => (opened[i] ? [] : reveal[text]));
    const ink = getComputedStyle(host).color;
    setters.forEach((set, i) => set(values[i]));
    toggles.forEach((button, i) => (button.ariaPressed = opened[i]));
    painters.forEach((paint, i) => paint(view.panels[i], covered, ink));
    for (const box of [results, notes]) box.replaceChildren();
    for (const [label, text] of view.readouts) {
      if (!covered.includes(label)) add(add(results, "span", {}, label), "b", {}, text);
    }
    for (const text of view.warnings) add(notes, "p", { className: "warning" }, text);
    for (const text of view.notes) add(notes, "p", {}, text);
  }

  function restore(texts) {
    values = controls.map((control, i) => fromAddress(control, texts[i]));
    opened = answers.map((_, i) => texts[controls.length + i] === "on");
    draw();
  }

  function save(undoable) {
    const texts = controls.map((control, i) => toAddress(control, values[i]));
    write([...texts, ...opened.map((open) => (open ? "on" : null))], undoable);
  }

  function newButton(text, properties, act, undoable) {
    const onclick = () => { act(); draw(); save(undoable); };
    return add(buttons, "button", { ...properties, onclick }, text);
  }

  // A chapter's own way to start again becomes the reset, so that there are not two.
  const restarts = (text) => /^(start (again|over)|reset)$/i.test(text) && presets[text].every((x) => x === null);
  for (const text of Object.keys(presets).filter((text) => !restarts(text))) {
    const set = () => (values = controls.map((each, i) => snapped(each, presets[text][i] ?? each.start)));
    newButton(text, {}, set, true);
  }
  const toggles = answers.map((text, i) => newButton(text, {}, () => (opened[i] = !opened[i]), false));
  newButton(Object.keys(presets).find(restarts) ?? "Reset", { className: "reset" }, () => restore([]), true);

  const names = [...controls.map((control) => control.name ?? control.title), ...answers];
  const write = keepInAddress(host, keysOf(host, names), restore);
  new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
}

customElements.define("epibook-live", class extends HTMLElement {
  async connectedCallback() {
    const bytes = Uint8Array.from(atob(this.dataset.figure), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const figure = await new Response(stream).json();
    if (!this.shadowRoot) build(this, figure);
  }
});
