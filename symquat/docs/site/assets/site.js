"use strict";

const root = document.documentElement;
const phone = matchMedia("(max-width: 560px)");
const SMALLEST_SCALE = 0.4; // a formula that is wider still is scrolled instead

// Theme. Storage may be refused for pages opened from disk.

function remembered(theme) {
  try {
    if (theme) localStorage.setItem("symquat-theme", theme);
    return localStorage.getItem("symquat-theme");
  } catch {
    return null;
  }
}

const systemDark = matchMedia("(prefers-color-scheme: dark)");
const applyTheme = () => {
  root.dataset.theme = remembered() || (systemDark.matches ? "dark" : "light");
};
applyTheme();
systemDark.addEventListener("change", applyTheme);

// Formulas

window.MathJax = {
  tex: { packages: ["base", "ams", "boldsymbol"] },
  svg: { fontCache: "local", mtextInheritFont: false },
  options: { enableMenu: false },
  startup: {
    typeset: false,
    pageReady() {
      MathJax.startup.document.updateDocument(); // adds its style sheet
      phone.addEventListener("change", typeset);
      document.addEventListener("toggle", typeset, true);
      typeset();
    },
  },
};

const wanted = (math) => (phone.matches && math.dataset.narrow) || math.dataset.tex;
const shown = new WeakMap();
const converted = new Map();
let timer;

function typesetOne(math) {
  const tex = wanted(math);
  const source = math.classList.contains("display") ? `\\displaystyle ${tex}` : tex;
  if (!converted.has(source)) converted.set(source, MathJax.tex2svg(source, { display: false }));
  const node = converted.get(source).cloneNode(true);
  const svg = node.querySelector("svg");
  const width = parseFloat(svg.getAttribute("width"));
  if (width && math.closest(".formula")) svg.style.minWidth = `${width * SMALLEST_SCALE}ex`;
  math.replaceChildren(node);
  shown.set(math, tex);
}

// Works in short bursts, from the place that the reader came for, so that the page stays alive.
function typeset() {
  clearTimeout(timer);
  delete root.dataset.ready;
  const target = document.querySelector(":target");
  const before = (math) =>
    target && target.compareDocumentPosition(math) & Node.DOCUMENT_POSITION_PRECEDING ? 1 : 0;
  const pending = [...document.querySelectorAll(".math")]
    .filter((math) => shown.get(math) !== wanted(math) && !math.closest("details:not([open])"))
    .sort((a, b) => before(a) - before(b))
    .reverse();
  const burst = () => {
    const until = performance.now() + 120;
    while (pending.length && performance.now() < until) typesetOne(pending.pop());
    if (target && !moved) target.scrollIntoView();
    if (pending.length) timer = setTimeout(burst);
    else root.dataset.ready = moved = true;
  };
  burst();
}

let moved = false;
for (const event of ["wheel", "touchstart", "keydown", "mousedown"]) {
  addEventListener(event, () => (moved = true), { passive: true });
}

// Search

const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function search(query) {
  const words = fold(query).split(/\s+/).filter(Boolean);
  const score = (row) => {
    const [name, title, text] = [row.name, row.title, `${row.text} ${row.page}`].map(fold);
    const weights = words.map(
      (word) => 20 * (name === word) + 5 * title.includes(word) + 3 * name.includes(word) + text.includes(word),
    );
    const phrase = 4 * title.includes(words.join(" "));
    return weights.every(Boolean) ? weights.reduce((a, b) => a + b, phrase) - title.length / 200 : 0;
  };
  return searchIndex
    .map((row) => [score(row), row])
    .filter(([points]) => points > 0)
    .sort((a, b) => b[0] - a[0])
    .slice(0, 30)
    .map(([, row]) => row);
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

addEventListener("DOMContentLoaded", () => {
  const input = document.querySelector("input[type=search]");
  const found = document.querySelector(".found");
  const menu = document.querySelector("button.menu");
  const showMenu = (open) => {
    menu.setAttribute("aria-expanded", open);
    document.body.classList.toggle("menu-open", open);
  };

  const update = () => {
    const items = search(input.value).map((row) =>
      element("li", {}, element("a", { href: row.link }, row.title, element("small", {}, row.page))),
    );
    found.replaceChildren(...(items.length ? items : [element("li", { className: "none" }, "Nothing found")]));
    found.hidden = !input.value.trim();
  };
  input.addEventListener("input", update);
  input.addEventListener("focus", update);

  document.addEventListener("keydown", (event) => {
    const stops = [input, ...found.querySelectorAll("a")];
    const at = stops.indexOf(document.activeElement);
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") found.hidden = true;
    else if (event.key === "Enter" && at === 0) stops[1]?.click();
    else if (step && at >= 0) stops[at + step]?.focus();
    else if (event.key === "/" && at < 0) input.focus();
    else return;
    event.preventDefault();
  });

  document.addEventListener("click", (event) => {
    if (event.target !== input) found.hidden = true;
    showMenu(event.target === menu && !document.body.classList.contains("menu-open"));
  });

  document.querySelector("button.theme").addEventListener("click", () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    remembered(root.dataset.theme);
  });

  const side = document.querySelector("nav.side");
  const current = side.querySelector("[aria-current=page]");
  if (current) side.scrollTop = current.offsetTop - side.clientHeight / 3;
});
