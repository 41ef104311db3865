// The live figures at the top of every page.

import { byId, element } from "./dom.js";
import { moment, percent, whole } from "./format.js";

let lastSample = null;

function arrivalRate(status) {
  const sample = { sequence: Number(status.sequence), time: performance.now() };
  const before = lastSample ?? { ...sample, time: 0 };
  lastSample = sample;
  return Math.max(0, (1000 * (sample.sequence - before.sequence)) / (sample.time - before.time));
}

export function showFigures(status) {
  const { model, running } = status;
  const figures = {
    Users: whole(status.users),
    Items: whole(status.items),
    Ratings: (status.ratings !== "0" || status.events === "0") && whole(status.ratings),
    Events: status.events !== "0" && whole(status.events),
    Arriving: `${whole(arrivalRate(status))} a second`,
    "Last model": model ? moment(model.createTimeMs) : "none",
    "Changes since": whole(status.pendingChanges),
    "Next model": running && `${running.stage} ${percent(running.fraction)}`,
  };
  byId("figures").replaceChildren(
    ...Object.entries(figures)
      .filter(([, value]) => value)
      .map(([name, value]) =>
        element("div", {}, element("dt", {}, name), element("dd", {}, value)),
      ),
  );
}
