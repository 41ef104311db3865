// Any list, as any user would get it in any scenario.

import { query } from "./api.js";
import { card, element, heading, hint, itemLink, link, table, text, userLink } from "./dom.js";
import { figure } from "./format.js";
import { field, input, orProblem, parameterForm, select } from "./forms.js";
import { reasonOf } from "./lists.js";
import { optionsOf, ruleInWords } from "./rules.js";

const LISTS = [
  ["Recommend", "Recommendations"],
  ["Trending", "Trending"],
  ["Together", "Bought with an item"],
  ["SimilarItems", "Similar to an item"],
];

function listCard({ items, variant }, scenario, user) {
  const options = optionsOf(
    scenario,
    scenario?.variants.find(({ name }) => name === variant) ?? scenario?.variants[0],
  );
  const rowOf = ({ record, score, reason, rules }, place) => [
    String(place + 1),
    [
      itemLink(record.id, record.title),
      element("small", {}, reasonOf(reason), ` · ${figure(score)}`),
    ],
    rules.map((name) => element("div", {}, ruleInWords(name, options))),
  ];
  return card(
    [
      user ? ["For ", userLink(user)] : "For a visitor",
      scenario && [", in ", link(scenario.name, "scenario", { name: scenario.name })],
    ],
    variant && element("p", {}, "This user is in the variant ", text(variant), "."),
    items.length > 0
      ? table(["", "Item, reason and score", "Rule"], items.map(rowOf))
      : hint("No item is left to list."),
  );
}

export async function tryPage(parameters, _, redraw) {
  const { scenarios } = await query("ListScenarios");
  const [user, item, name] = ["user", "item", "scenario"].map((key) => parameters.get(key) ?? "");
  const [call] = LISTS.find(([value]) => value === parameters.get("list")) ?? LISTS[0];
  const subject = { Together: { items: [item] }, SimilarItems: { item } }[call];
  const request = { ...subject, user, scenario: name, explain: true, includeRecords: true };
  const reply =
    subject && !item
      ? { problem: hint("This list needs an item's id.") }
      : await orProblem(query(call, request));
  const names = [["", "None"], ...scenarios.map((each) => [each.name, each.name])];
  return [
    heading(
      "Try a list",
      hint("Nothing is stored, and the user sees nothing."),
      parameterForm(
        "try",
        redraw,
        "Show",
        field("Scenario", select("scenario", name, names)),
        field("List", select("list", call, LISTS)),
        field("User", input("user", parameters, { placeholder: "An id, or empty" })),
        field("Item", input("item", parameters, { placeholder: "An id, if needed" })),
      ),
    ),
    reply.problem ??
      listCard(
        reply,
        scenarios.find((each) => each.name === name),
        user,
      ),
  ];
}
