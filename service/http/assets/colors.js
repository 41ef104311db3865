// Orange to blue, which stays apart without red-green vision.

import { element } from "./dom.js";

const LOW = [179, 86, 11];
const MIDDLE = [240, 238, 234];
const HIGH = [28, 98, 168];

/** From -1, the lowest, to 1, the highest. */
export function colorOf(level) {
  const end = level < 0 ? LOW : HIGH;
  const share = Math.min(1, Math.abs(level));
  return `rgb(${MIDDLE.map((start, i) => Math.round(start + share * (end[i] - start)))})`;
}

/** Maps values to levels, with `middle` at 0 and all but the rarest extremes in range. */
export function rampOf(values, middle) {
  const sorted = [...values].sort((a, b) => a - b);
  const at = (share) => sorted[Math.floor(share * (sorted.length - 1))] ?? middle;
  const low = Math.min(at(0.02), middle);
  const high = Math.max(at(0.98), middle);
  const levelOf = (value) =>
    (value - middle) / ((value < middle ? middle - low : high - middle) || 1);
  return { low, high, levelOf };
}

export function legend(label, low, high) {
  const bar = element("span.ramp", {});
  bar.style.background = `linear-gradient(90deg, ${[-1, 0, 1].map(colorOf)})`;
  return element("p.legend", {}, `${label}:`, element("span", {}, low, bar, high));
}
