// What every page does, after address.js. Clicks and keys are caught on their way down and stopped,
// so that the theme's handlers, and those of an epibook.js in a copied book, do not act on them too.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

function intercept(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (!element || handle(element, event) === false) return;
    event.preventDefault();
    event.stopPropagation();
  }, true);
}

function enlargeFigures() {
  const images = "article figure img:not(.still img)";
  const dialog = document.body.appendChild(create("dialog", { className: "enlarged", onclick: () => dialog.close() }));
  function enlarge({ src, alt }) {
    dialog.replaceChildren(create("button", { textContent: "Close" }), create("img", { src, alt }));
    dialog.showModal();
  }
  for (const image of all(images)) image.tabIndex = 0;
  intercept("click", images, enlarge);
  intercept("keydown", images, (image, { key, repeat }) => key === "Enter" && (repeat || enlarge(image)));
  intercept("keyup", images, (_, { key }) => key === "Enter");
}

// sphinx-togglebutton loses its button when a click lands on anything inside a title.
function mendSolutions() {
  const titles = ".admonition.dropdown > .admonition-title";
  for (const link of all(`.solution${titles} a`)) link.replaceWith(...link.childNodes);
  intercept("click", titles, (title, { target }) => {
    const button = title.querySelector(".toggle-button");
    return Boolean(button) && target !== button && !target.closest("a") && button.click();
  });
}

function unfold(element) {
  for (let box = element; box; box = box.parentElement) {
    if (box.matches("details")) box.open = true;
    if (box.matches(".toggle-hidden")) box.querySelector(".toggle-button").click();
  }
}

// Equations and live figures change the page's height after the browser has gone to an anchor.
function landOnTargets() {
  function land() {
    const target = document.querySelector("article :target");
    if (target) unfold(target);
    target?.scrollIntoView({ behavior: "instant" });
  }
  addEventListener("hashchange", () => document.querySelector(".toggle-hidden:target, .toggle-hidden :target") && land());
  if (performance.getEntriesByType("navigation")[0]?.type !== "navigate" || !location.hash) return;
  const watcher = new ResizeObserver(land);
  for (const article of all("article")) watcher.observe(article);
  for (const type of ["wheel", "pointerdown", "keydown", "hashchange"]) {
    addEventListener(type, () => watcher.disconnect(), true);
  }
  setTimeout(() => watcher.disconnect(), 10_000); // dragging the scroll bar sends no event
}

function addSkipLinks() {
  for (const figure of all("epibook-live, .explorer")) {
    const number = figure.closest("figure")?.querySelector(".caption-number")?.textContent.trim();
    const link = create("a", { href: "#", textContent: `Skip to the controls of ${number ?? "a live figure"}` });
    link.onclick = (event) => {
      event.preventDefault();
      unfold(figure);
      figure.scrollIntoView({ block: "center", behavior: "instant" });
      (figure.shadowRoot ?? figure).querySelector("input, select:not([tabindex])")?.focus();
    };
    document.querySelector(".skip-link")?.append(link);
  }
}

// A page from file:// may not read another file, but it may run one. See scripts.py.
function downloadNotebooks() {
  const links = "a[href*='_sources/'][href$='.ipynb']:not([href*='://'])";
  for (const link of all(links)) Object.assign(link, { download: "", target: "" });
  intercept("click", links, (link) => {
    if (location.protocol !== "file:") return false;
    window.epibookSave = (download, text) => {
      const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
      create("a", { href, download }).click();
    };
    document.head.append(create("script", { src: `${link.href}.js`, onerror: () => location.assign(link.href) }));
  });
}

// Gives menus or sliders a reset, and keeps in the address the labels that they show.
function remember(box, inputs, keys, labels, update) {
  const place = inputs[0].matches("select") ? "selectedIndex" : "valueAsNumber";
  const starts = inputs.map((input) => input[place]);
  const texts = () => inputs.map((input, i) => (input[place] === starts[i] ? null : labels[i][input[place]]));
  function restore(wanted) {
    inputs.forEach((input, i) => (input[place] = labels[i].includes(wanted[i]) ? labels[i].indexOf(wanted[i]) : starts[i]));
    update();
  }
  const save = keepInAddress(box, keys, restore);
  const reset = () => { restore([]); save(texts(), true); };
  box.addEventListener("change", () => { update(); save(texts()); });
  box.append(create("button", { type: "button", className: "reset", textContent: "Reset", onclick: reset }));
}

function rememberExplorers() {
  for (const box of all(".explorer:has(input)")) {
    const sliders = all("input", box), titles = all("label > span", box).map((span) => span.textContent);
    const labels = sliders.map((slider) => JSON.parse(slider.dataset.labels));
    remember(box, sliders, keysOf(box, titles), labels, () => box.dispatchEvent(new Event("input")));
  }
}

function filterClaims() {
  const form = document.querySelector("form.filters");
  if (!form) return;
  let applied = "";
  function update() {
    const wanted = [...new FormData(form)].filter(([, value]) => value);
    if (applied === (applied = wanted.join())) return; // following an anchor must fold nothing
    let shown = 0;
    for (const paper of all("details.by-paper")) {
      const rows = all("tbody .claim", paper);
      for (const row of rows) row.hidden = wanted.some(([key, value]) => row.dataset[key] !== value);
      const count = rows.filter((row) => !row.hidden).length;
      paper.open = wanted.length > 0 && count > 0;
      paper.querySelector("summary").textContent = `${count} of ${rows.length} claims`;
      shown += count;
    }
    form.querySelector("output").value = `${shown} shown`;
  }
  form.hidden = false;
  const menus = all("select", form);
  const values = menus.map((menu) => [...menu.options].map((option) => option.value));
  remember(form, menus, menus.map((menu) => menu.name), values, update);
}

document.addEventListener("DOMContentLoaded", () => {
  enlargeFigures();
  mendSolutions();
  addSkipLinks();
  downloadNotebooks();
  rememberExplorers();
  filterClaims();
  landOnTargets();
});
