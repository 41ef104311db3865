// The stored scenarios, and how their variants compare.

import { admin, query, titlesOf } from "./api.js";
import { card, element, grid, heading, hint, href, link, list, table, text } from "./dom.js";
import { figure, percent, rate, whole } from "./format.js";
import { field } from "./forms.js";
import { optionsInWords } from "./rules.js";

const EXAMPLE = {
  name: "home",
  options: { caps: [{ tagPrefix: "brand:", most: 2 }] },
  variants: [
    { name: "usual", share: 0.9 },
    { name: "holdout", share: 0.1, ranking: "trending" },
  ],
};
const MEASURES = { click_rate: ["Click rate", rate], revenue_per_user: ["Revenue a user", figure] };
const VERDICTS = {
  VERDICT_WIN: "Win",
  VERDICT_LOSS: "Loss",
  VERDICT_TOO_EARLY: "Too early to tell",
};

const signed = (lift) => `${lift > 0 ? "+" : ""}${figure(100 * lift, 2)}%`;

function comparisonTable(comparisons) {
  const rowOf = (row) => {
    const [measure, format] = MEASURES[row.measure];
    return [
      [text(row.variant), element("small", {}, `${whole(row.users)} users`)],
      [measure, element("small", {}, `${format(row.value)} against ${format(row.baselineValue)}`)],
      [
        element(`strong.${row.verdict.toLowerCase()}`, {}, VERDICTS[row.verdict]),
        element(
          "small",
          {},
          row.lift === undefined
            ? "There are too few users"
            : `${signed(row.lift)}, from ${signed(row.liftLow)} to ${signed(row.liftHigh)}`,
        ),
      ],
    ];
  };
  const [{ baseline, baselineUsers }] = comparisons;
  return [
    element(
      "p",
      {},
      "Against ",
      text(baseline),
      `, with ${whole(baselineUsers)} users, in the last 30 days:`,
    ),
    table(["Variant", "Measure", "Result"], comparisons.map(rowOf)),
  ];
}

function settings({ options, variants }, titles) {
  const rowOf = ({ name, share, ranking, options: own }) => {
    const lines = [ranking && "Ordered by what is trending", ...optionsInWords(own, titles)].filter(
      Boolean,
    );
    return [text(name), percent(share), lines.map((line) => element("div", {}, line))];
  };
  const lines = optionsInWords(options, titles);
  return [
    lines.length > 0 ? list("ul", lines) : hint("It has no options of its own."),
    variants.length > 0 && table(["Variant", "Users", "Differs by"], variants.map(rowOf)),
  ];
}

const pinnedTitles = (scenarios) =>
  titlesOf(
    scenarios
      .flatMap((scenario) => [scenario, ...scenario.variants])
      .flatMap(({ options }) => options?.pins.map(({ item }) => item) ?? []),
  );

/** The server fills in every empty field, which would bury the others. */
const asJson = (scenario) =>
  JSON.stringify(
    scenario,
    (key, value) => (value.length === 0 && key !== "filter" ? undefined : value),
    2,
  );

function editor(scenario, isStored, redraw) {
  const area = element("textarea", { value: asJson(scenario), rows: 16, spellcheck: false });
  area.oninput = () => area.classList.add("edited");
  const problem = element("p.problem", { role: "alert" });
  const attempt = (action) => async () => {
    try {
      const next = await action();
      if (next === location.hash) redraw();
      else if (next) location.assign(next);
    } catch (error) {
      const advice =
        error.code === "permission_denied" ? ". `gingham scenarios` can do it too." : "";
      problem.textContent = error.message + advice;
    }
  };
  const save = async () => {
    const edited = JSON.parse(area.value);
    await admin("PutScenario", { scenario: edited });
    return href("scenario", { name: edited.name });
  };
  const remove = async () => {
    if (!confirm("Delete this scenario? Its lists lose their options at once.")) return null;
    await admin("DeleteScenario", { name: scenario.name });
    return href("scenarios");
  };
  return card(
    isStored ? "Edit" : "A new scenario",
    field("Its definition, as JSON. Saving replaces any scenario with that name.", area),
    problem,
    element(
      "div.buttons",
      {},
      element("button", { onclick: attempt(save) }, "Save"),
      isStored && element("button.plain", { onclick: attempt(remove) }, "Delete"),
    ),
  );
}

export async function scenariosPage(_, __, redraw) {
  const [{ scenarios }, { comparisons }] = await Promise.all([
    query("ListScenarios"),
    query("GetReport"),
  ]);
  const titles = await pinnedTitles(scenarios);
  const cardOf = (scenario) => {
    const own = comparisons.filter((row) => row.scenario === scenario.name);
    return card(
      link(scenario.name, "scenario", { name: scenario.name }),
      settings(scenario, titles),
      own.length > 0 && comparisonTable(own),
    );
  };
  let name = EXAMPLE.name;
  for (let n = 2; scenarios.some((each) => each.name === name); n++) name = `${EXAMPLE.name}-${n}`;
  return [
    heading("Scenarios", hint("A scenario holds the options of one place where lists are shown.")),
    grid(scenarios.map(cardOf), editor({ ...EXAMPLE, name }, false, redraw)),
  ];
}

export async function scenarioPage(parameters, _, redraw) {
  const name = parameters.get("name") ?? "";
  const [{ scenarios }, { comparisons }] = await Promise.all([
    query("ListScenarios"),
    query("GetReport", { scenario: name }),
  ]);
  const scenario = scenarios.find((each) => each.name === name);
  const experiment = card(
    "Experiment",
    comparisons.length > 0
      ? [
          comparisonTable(comparisons),
          hint(
            "The intervals all hold 95% of the time. Choose when the test ends before you look: stopping at the first win finds false ones.",
          ),
        ]
      : hint("It needs two variants, and impressions that carry their lists' ids."),
  );
  if (!scenario)
    return [
      heading(text(name), hint("No scenario is stored under this name.")),
      comparisons.length > 0 && experiment,
    ];
  return [
    heading(["Scenario ", text(name)], link("Try it for a user", "try", { scenario: name })),
    grid(
      card("Options", settings(scenario, await pinnedTitles([scenario]))),
      experiment,
      editor(scenario, true, redraw),
    ),
  ];
}
