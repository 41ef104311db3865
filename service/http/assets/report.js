// What lists showed and earned, day by day.

import { query } from "./api.js";
import { lineChart } from "./charts.js";
import { card, element, heading, hint, link, table, text } from "./dom.js";
import { money, rate, whole } from "./format.js";

const DAY_MS = 86_400_000;
const MOST_LISTED = 8;

const nameOf = ({ scenario, variant }) =>
  (scenario || "no scenario") + (variant && ` (${variant})`);
const keyOf = ({ scenario, variant }) => JSON.stringify([scenario, variant]);
const sum = (rows, valueOf) => rows.reduce((total, row) => total + Number(valueOf(row) ?? 0), 0);

/** Each scenario's rows, with the most shown first. */
function byScenario(rows) {
  const groups = new Map();
  for (const row of rows) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), row]);
  const shown = (own) => sum(own, (row) => row.impressions);
  return [...groups.values()].sort((a, b) => shown(b) - shown(a));
}

/** Every day from the first row's to the last's, so that a day with no lists leaves a gap. */
function daysOf(rows) {
  const days = [];
  for (let ms = Date.parse(rows[0].day); ms <= Date.parse(rows.at(-1).day); ms += DAY_MS)
    days.push(new Date(ms).toISOString().slice(0, 10));
  return days;
}

function charts(rows, days) {
  const daily = days.map((day) => rows.find((row) => row.day === day));
  const chart = (title, format, series, ...notes) =>
    card(title, lineChart([series], days, format, `${title}, by day`), notes);
  const counted = (valueOf) => ({ values: daily.map((row) => (row ? Number(valueOf(row)) : 0)) });
  const rates = {
    values: daily.map((row) => row?.clickRate),
    ranges: daily.map((row) =>
      row?.clickRate === undefined ? undefined : [row.clickRateLow, row.clickRateHigh],
    ),
  };
  return element(
    "div.grid.small",
    {},
    chart("Click rate", rate, rates, hint("The pale bars are 95% intervals.")),
    chart(
      "Impressions",
      whole,
      counted((row) => row.impressions),
    ),
    rows.some((row) => row.revenue > 0)
      ? chart(
          "Revenue",
          money,
          counted((row) => Math.max(0, row.revenue)),
        )
      : chart(
          "Users",
          whole,
          counted((row) => row.users),
        ),
  );
}

function totals(rows) {
  const [impressions, clicked] = ["impressions", "clicked"].map((key) =>
    sum(rows, (row) => row[key]),
  );
  const kinds = [...new Set(rows.flatMap((row) => Object.keys(row.events)))].sort();
  const countOf = (kind) =>
    sum(rows, (row) => (Object.hasOwn(row.events, kind) ? row.events[kind] : 0));
  return [
    link(nameOf(rows[0]), "", { scenario: keyOf(rows[0]) }),
    whole(sum(rows, (row) => row.lists)),
    whole(impressions),
    impressions > 0 ? rate(clicked / impressions) : "–",
    kinds.map((kind, i) => [i > 0 && ", ", text(kind), ` ${whole(countOf(kind))}`]),
    money(sum(rows, (row) => row.revenue)),
  ];
}

/** Gives false if no impressions are stored. */
export async function reportSection(parameters) {
  const { rows } = await query("GetReport");
  if (rows.length === 0) return false;
  const days = daysOf(rows);
  const groups = byScenario(rows);
  const chosen = groups.find(([row]) => keyOf(row) === parameters.get("scenario")) ?? groups[0];
  const listed = groups.filter((own, place) => place < MOST_LISTED || own === chosen);
  return element(
    "div",
    { id: "report" },
    heading(
      ["What lists earn: ", text(nameOf(chosen[0]))],
      hint(
        "The click rate is the share of the items shown that the user then took up. ",
        chosen[0].variant && link("Compare its variants", "scenario", { name: chosen[0].scenario }),
      ),
    ),
    charts(chosen, days),
    card(
      `From ${days[0]} to ${days.at(-1)}`,
      table(
        ["Scenario", "Lists", "Impressions", "Click rate", "Outcomes", "Revenue"],
        listed.map(totals),
      ),
      listed.length < groups.length && hint("These are the most shown. gingham report lists all."),
    ),
  );
}
