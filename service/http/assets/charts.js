// Line charts, as SVG.

import { element } from "./dom.js";

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * Each series has a name and values, of which any may be missing. It may also have ranges: a low
 * and a high end for each value. The bottom is zero.
 */
function plot(series, top, description) {
  const lines = series.map(({ values, ranges = [] }, index) => {
    const x = (i) => (values.length > 1 ? (100 * i) / (values.length - 1) : 50);
    const y = (value) => 100 - (100 * value) / top;
    const points = values.flatMap((value, i) =>
      value === undefined ? [] : [`${x(i)} ${y(value)}`],
    );
    const bars = ranges.map((range, i) => (range ? `M${x(i)} ${y(range[0])}V${y(range[1])}` : ""));
    return shape(
      "g",
      { class: `series-${index}` },
      shape("path", { class: "ranges", d: bars.join("") }),
      shape("path", { d: points.length > 0 ? `M${points.join("L")}` : "" }),
      shape("path", { class: "dots", d: points.map((point) => `M${point}h0`).join("") }),
    );
  });
  const attributes = { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img" };
  return shape("svg", { ...attributes, "aria-label": description }, ...lines);
}

const topOf = (series) =>
  Math.max(
    0,
    ...series.flatMap(({ values, ranges = [] }) =>
      [...values, ...ranges.flat()].map((v) => v ?? 0),
    ),
  ) || 1;

export const sparkline = (values, description) =>
  element("span.sparkline", {}, plot([{ values }], topOf([{ values }]), description));

/** `labels` names each point along the bottom, and `format` writes a value. */
export function lineChart(series, labels, format, description) {
  const top = topOf(series);
  const ends = (axis, ...words) =>
    element(
      `div.${axis}`,
      {},
      [...new Set(words)].map((word) => element("span", {}, word)),
    );
  return element(
    "figure",
    {},
    element(
      "div.chart",
      {},
      ends("y", format(top), "0"),
      plot(series, top, description),
      ends("x", labels[0], labels.at(-1)),
    ),
    series.length > 1 &&
      element(
        "figcaption",
        {},
        series.map(({ name }, index) => element(`span.series-${index}`, {}, name)),
      ),
  );
}
