// Builds the page. Text only ever enters it as text nodes, so an id can never become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function table(headings, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", headings), ...rows.map((cells) => row("td", cells)));
}

export const whole = (number) => Math.round(Number(number)).toLocaleString("en");
export const percent = (share) => `${Math.round(100 * share)}%`;
export const figure = (number, digits = 3) =>
  number === undefined ? "–" : String(Number(number.toPrecision(digits)));
