// A live figure's sliders, menus and text boxes. Each holds a number: for labels, the label's place.
const LONG_MENU = 30;

function add(parent, tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return parent.appendChild(element);
}

// Python's formats .2f, ,.0f, .3g and .1%
function format(x, spec) {
  const digits = Number(spec.at(-2)), style = spec.endsWith("%") ? "percent" : "decimal";
  const precision = spec.endsWith("g")
    ? { maximumSignificantDigits: digits || 1 }
    : { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const options = { ...precision, style, useGrouping: spec.startsWith(",") };
  return x.toLocaleString("en", options).replace("-", "−");
}

// The nearest value that a reader could choose by hand.
function snapped({ labels, low, high, step, start }, x) {
  if (x === start) return x;
  if (labels.length) [low, high, step] = [0, labels.length - 1, 1];
  const last = Math.floor((high - low) / step + 1e-9);
  const steps = Math.max(0, Math.min(last, Math.round((x - low) / step)));
  const decimals = Math.max(0, 9 - Math.floor(Math.log10(step))); // drops the error of the sum
  return Number((low + steps * step).toFixed(decimals));
}

// A name however it is typed. Signs and points count in a number: 1.5 is not 15.
const plain = (text) =>
  /\d/.test(text) ? text.toLowerCase().replace(/\s/g, "") : words(text.replaceAll("&", " and ")).join("");

// The place of the one entry that has this name, or else this alias. Otherwise undefined.
function entryNamed({ labels, aliases = [] }, text) {
  if (labels.includes(text)) return labels.indexOf(text);
  for (const names of [labels.map((label, index) => [label, index]), aliases]) {
    const found = new Set(names.filter(([name]) => plain(name) === plain(text)).map(([, index]) => index));
    if (found.size) return found.size === 1 && plain(text) ? [...found][0] : undefined;
  }
}

const toAddress = (control, x) => (x === control.start ? null : control.labels[x] ?? String(x));

// What the address asks for, or the start if the control has no such value.
function fromAddress(control, text) {
  const { labels, menu, low, high, start } = control;
  if (!text?.trim()) return start;
  if (menu) return entryNamed(control, text) ?? start;
  if (labels.length) return labels.includes(text) ? labels.indexOf(text) : start;
  return Number(text) >= low && Number(text) <= high ? snapped(control, Number(text)) : start;
}

// The entries whose name or alias holds the text, the likeliest first, as [place, caption].
function suggestions({ labels, aliases = [] }, text) {
  const wanted = plain(text), found = new Map();
  const names = [...labels.map((label, index) => [label, index]), ...aliases];
  const tests = [(name) => name === wanted, (name) => name.startsWith(wanted), (name) => name.includes(wanted)];
  for (const test of tests) {
    for (const [name, index] of names.filter(([name]) => test(plain(name)))) {
      if (!found.has(index)) found.set(index, name === labels[index] ? name : `${labels[index]} (${name})`);
    }
  }
  return [...found];
}

const menuItems = ({ labels }) => labels.map((text, index) => new Option(text, index));

// A text box with suggestions. Part of a name chooses nothing, or Niger would give Nigeria.
// Its arrow is a plain menu, which raises no keyboard on a phone, and which scripts can set.
function newPicker(control, label, choose) {
  const box = add(label, "div", { className: "picker" });
  const menu = add(box, "select", { ariaLabel: "The whole list", tabIndex: -1 }, ...menuItems(control));
  const input = add(box, "input", { type: "text", role: "combobox", ariaLabel: control.title, ariaExpanded: false,
    ariaAutoComplete: "list", autocomplete: "off", spellcheck: false, placeholder: "Type a name" });
  const status = add(box, "small", { role: "status" });
  const id = `list-${label.parentElement.children.length}`;
  const list = add(box, "div", { id, role: "listbox", ariaLabel: control.title, hidden: true, tabIndex: -1 });
  input.setAttribute("aria-controls", id);
  label.htmlFor = input.id = `${id}-box`;
  let current, offered = [], active = -1;

  const say = (text) => (status.textContent = `${text} The figure still shows ${control.labels[current]}.`);
  function offer(entries) {
    [offered, active] = [entries, -1];
    list.replaceChildren();
    for (const [index, caption] of entries) {
      add(list, "div", { role: "option", id: `${id}-${index}` }, caption).onclick = (event) => {
        event.preventDefault(); // or the label would click the box, and open the list again
        choose(index);
      };
    }
    list.hidden = !entries.length;
    input.ariaExpanded = !list.hidden;
    input.removeAttribute("aria-activedescendant");
  }
  function show(index) {
    menu.value = current = index;
    input.value = control.labels[index];
    status.textContent = "";
    offer([]);
  }
  const untouched = () => input.value === control.labels[current];
  function suggest(text) {
    offer(suggestions(control, text));
    status.textContent = "";
    if (!offered.length) say(`Nothing matches “${text}”.`);
  }
  function confirm() {
    const index = entryNamed(control, input.value);
    if (index !== undefined) choose(index);
    else if (!input.value.trim()) show(current);
    else if (suggestions(control, input.value).length) say(`“${input.value}” is only part of a name.`);
  }

  menu.oninput = () => choose(Number(menu.value));
  input.oninput = () => suggest(input.value);
  input.onfocus = () => input.select();
  input.onclick = () => { if (untouched() && list.hidden) { input.select(); suggest(""); } };
  input.onblur = () => { if (!untouched()) confirm(); offer([]); };
  list.onmousedown = (event) => event.preventDefault(); // the box keeps the focus
  input.onkeydown = (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") show(current);
    if (event.key === "Enter") {
      if (active < 0) confirm();
      else choose(offered[active][0]);
      if (untouched()) input.select();
    }
    if (!move) return;
    event.preventDefault();
    if (list.hidden) {
      suggest(untouched() ? "" : input.value);
      if (untouched()) active = current;
    }
    if (!offered.length) return;
    active = (Math.max(active, -move) + move + offered.length) % offered.length;
    [...list.children].forEach((option, k) => (option.ariaSelected = k === active));
    list.children[active].scrollIntoView({ block: "nearest" });
    input.setAttribute("aria-activedescendant", list.children[active].id);
  };
  return show;
}

// Adds a control, and returns a function that shows a value on it. `move` hears of each value on
// the way, and `settle` of the end of a drag.
function newControl(control, parent, move, settle) {
  const { title, labels, menu, aliases, low, high, step, format: spec } = control;
  const label = add(parent, "label", {}, title);
  if (menu && (labels.length > LONG_MENU || aliases?.length)) {
    return newPicker(control, label, (index) => { move(index); settle(); });
  }
  const output = add(label, "b", { hidden: menu, ariaHidden: true });
  const range = labels.length ? { max: labels.length - 1 } : { min: low, max: high, step };
  const input = menu
    ? add(label, "select", {}, ...menuItems(control))
    : add(label, "input", { type: "range", ...range });
  input.ariaLabel = title;
  input.oninput = () => move(Number(input.value));
  input.onchange = () => settle();
  return (value) => {
    input.value = value;
    input.ariaValueText = output.textContent = labels[value] ?? format(value, spec);
  };
}
