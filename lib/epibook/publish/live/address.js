// Settings in the address's query. The fragment is left to anchors and to slides.
const inNotebook =
  document.getElementById("jupyter-config-data") || window.Jupyter ||
  (window !== window.top && !document.currentScript?.src); // Colab and VS Code frame each output

// Text without its case and accents, as words: "Côte d'Ivoire" gives cote, d and ivoire.
const words = (text) =>
  text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

// The query's keys for a figure's controls, such as "primer-live.r0".
function keysOf(element, names) {
  const kin = [...document.querySelectorAll("epibook-live, .explorer")];
  const figure = element.closest("figure[id^='fig']");
  const alone = kin.filter((other) => figure?.contains(other)).length === 1;
  const prefix = alone ? figure.id.replace(/^fig-/, "") : `figure${kin.indexOf(element) + 1}`;
  const slugs = names.map((name) => words(name).join("-"));
  return slugs.map((slug, i) => `${prefix}.${slug}${slugs.indexOf(slug) < i ? `.${i + 1}` : ""}`);
}

// Calls `restore` with each key's text or null, now and after Back. Returns a function that saves
// such a list. Only an `undoable` change adds to the history.
function keepInAddress(element, keys, restore) {
  const read = () => keys.map((key) => new URLSearchParams(inNotebook ? "" : location.search).get(key));
  restore(read());
  if (inNotebook) return () => {};
  addEventListener("popstate", () => restore(read()));
  const shared = performance.getEntriesByType("navigation")[0]?.type === "navigate" && !location.hash;
  const first = [...new URLSearchParams(location.search).keys()][0];
  if (shared && keys.includes(first) && element.closest("article")) {
    element.scrollIntoView({ block: "center", behavior: "instant" });
  }

  // Browsers ignore a burst of changes to the address, so a held key saves when it is let go.
  let held = false, waiting;
  element.addEventListener("keydown", (event) => (held = event.repeat), true);
  for (const type of ["keyup", "focusout"]) {
    element.addEventListener(type, () => { held = false; if (waiting) save(waiting); }, true);
  }
  function save(texts, undoable = false) {
    waiting = held && texts;
    const before = read(), url = new URL(location);
    if (held || texts.every((text, i) => text === before[i])) return;
    keys.forEach((key, i) => (texts[i] === null ? url.searchParams.delete(key) : url.searchParams.set(key, texts[i])));
    const method = undoable && before.some((text) => text !== null) ? "pushState" : "replaceState";
    try {
      history[method](history.state, "", url);
    } catch {
      // A sandboxed page may not change its address, and works without.
    }
  }
  return save;
}
