// Builds the page. Text only ever enters it as text nodes, so an id can never become markup.

export const byId = (id) => document.getElementById(id);

/** `tag` may end in classes, as "p.hint". Children may be lists, and false ones are left out. */
export function element(tag, properties, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = Object.assign(document.createElement(name), properties);
  made.classList.add(...classes);
  made.append(...children.flat(Infinity).filter(Boolean));
  return made;
}

/** Keeps the direction marks in a user's text from reordering the words around it. */
export const text = (value) => element("bdi", {}, value);

export const href = (page, parameters = {}) => `#/${page}?${new URLSearchParams(parameters)}`;
export const link = (label, page, parameters) =>
  element("a", { href: href(page, parameters) }, text(label));
export const itemLink = (id, title) => link(title || id, "item", { id });
export const userLink = (id) => link(id, "user", { id });

export const hint = (...children) => element("p.hint", {}, children);
export const card = (title, ...children) =>
  element("section.card", {}, element("h2", {}, title), children);
export const grid = (...cards) => element("div.grid", {}, cards);
export const heading = (title, ...children) =>
  element("div.heading", {}, element("h1", {}, title), children);
export const chips = (words) =>
  words.length > 0 &&
  element(
    "p.chips",
    {},
    words.map((word) => element("bdi", {}, word)),
  );
export const list = (tag, entries) =>
  element(
    tag,
    {},
    entries.map((entry) => element("li", {}, entry)),
  );

export function table(headings, rows) {
  const row = (tag, cells) =>
    element(
      "tr",
      {},
      cells.map((cell) => element(tag, {}, cell)),
    );
  return element(
    "div.scroll",
    {},
    element(
      "table",
      {},
      row("th", headings),
      rows.map((cells) => row("td", cells)),
    ),
  );
}

/** Links to a page with one parameter set, beside `others`. `choices` labels each value. */
export const tabs = (page, name, chosen, choices, others = {}) =>
  element(
    "nav.tabs",
    {},
    Object.entries(choices).map(([value, label]) =>
      Object.assign(link(label, page, { ...others, [name]: value }), {
        ariaCurrent: String(value === chosen),
      }),
    ),
  );
