// Every item, with what users have done with it.

import { catalog } from "./api.js";
import { card, element, heading, hint, itemLink, table, text } from "./dom.js";
import { whole } from "./format.js";
import { field, input, orProblem, parameterForm } from "./forms.js";

function stateOf({ hidden, availableFromMs = -Infinity, availableUntilMs = Infinity }) {
  if (hidden) return "hidden";
  return (Date.now() < availableFromMs || Date.now() >= availableUntilMs) && "unavailable";
}

function itemCell(record) {
  const facts = [
    record.title && record.id,
    stateOf(record),
    ...Object.entries(record.numbers)
      .map(([name, value]) => `${name} ${value}`)
      .slice(0, 3),
    ...record.tags.slice(0, 5),
  ];
  return [
    itemLink(record.id, record.title),
    element(
      "small",
      {},
      facts.filter(Boolean).map((fact, i) => [i > 0 && " · ", text(fact)]),
    ),
  ];
}

function itemTable(items) {
  const kinds = [...new Set(items.flatMap(({ events }) => Object.keys(events)))].sort();
  const isRated = items.some(({ ratings }) => ratings !== "0");
  return table(
    ["Item", "Users", ...(isRated ? ["Ratings"] : []), ...kinds.map(text)],
    items.map(({ record, users, ratings, events }) => [
      itemCell(record),
      whole(users),
      ...(isRated ? [whole(ratings)] : []),
      ...kinds.map((kind) => whole(Object.hasOwn(events, kind) ? events[kind] : 0)),
    ]),
  );
}

async function itemsCard(filter) {
  const first = await orProblem(catalog("ListItems", { filter }));
  if (first.problem) return first.problem;
  if (first.items.length === 0)
    return hint(filter ? "No item passes. A tag must match exactly." : "There are no items yet.");
  const items = [];
  const rows = element("div.catalogue", {});
  const more = element("button", {}, "Show more");
  const show = ({ items: page, nextPageToken: pageToken }) => {
    items.push(...page);
    rows.replaceChildren(itemTable(items));
    Object.assign(more, { hidden: !pageToken, disabled: false });
    more.onclick = async () => {
      more.disabled = true;
      await catalog("ListItems", { filter, pageToken }).then(show, (error) => {
        more.disabled = false;
        rows.append(hint(error.message));
      });
    };
  };
  show(first);
  return card("Items", hint("Those with the most users at the last run come first."), rows, more);
}

export async function cataloguePage(parameters, _, redraw) {
  const filter = input("filter", parameters, { placeholder: "tags:Tea AND price < 20" });
  return [
    heading("Catalogue", parameterForm("catalogue", redraw, "Show", field("Filter", filter))),
    await itemsCard(parameters.get("filter") ?? ""),
  ];
}
