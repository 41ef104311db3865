// One item: its record, its cluster, the items like it or bought with it, and whom to show it to.

import { catalog, orElse, query } from "./api.js";
import { clusterLink, getClusters } from "./clusters.js";
import { card, chips, element, grid, heading, hint, list, table, text, userLink } from "./dom.js";
import { day, percent } from "./format.js";
import { itemList, placement } from "./lists.js";

const AUDIENCE = 100;

function factsOf({ id, numbers, vector, hidden, availableFromMs, availableUntilMs }) {
  const facts = [
    `Item ${id}`,
    ...Object.entries(numbers).map(([name, value]) => `${name} ${value}`),
    vector.length > 0 && `a vector of ${vector.length} numbers`,
    hidden && "hidden from every list",
    availableFromMs && `available from ${day(availableFromMs)}`,
    availableUntilMs && `available until ${day(availableUntilMs)}`,
  ];
  return hint(facts.filter(Boolean).map((fact, i) => [i > 0 && " · ", text(fact)]));
}

async function togetherCard(item) {
  const request = { items: [item], explain: true, includeRecords: true };
  const { items, basis } = await orElse(query("Together", request), { items: [] });
  const entries = basis === "BASIS_FALLBACK" ? [] : items;
  const has = (kind) => entries.some(({ reason }) => reason?.kind === kind);
  const byVisits = has("REASON_KIND_CHOSEN_WITH") && !has("REASON_KIND_BOUGHT_WITH");
  return card(
    byVisits ? "Chosen together" : "Bought together",
    itemList(
      entries.map(({ record }) => ({ record })),
      "Nothing is known to go with it.",
    ),
  );
}

async function audienceCard(item) {
  const { users } = await orElse(query("RecommendUsers", { item, count: AUDIENCE }), { users: [] });
  if (users.length === 0) return card("Audience", hint("There is nobody to suggest."));
  const ids = users.map(({ id }) => id);
  const [{ memberships }, groups] = await Promise.all([
    query("GetUserClusters", { users: ids }),
    getClusters("users", "group"),
  ]);
  const shareOf = ({ id }) => memberships.filter(({ group }) => group === id).length / ids.length;
  const leading = [...groups.values()]
    .filter(shareOf)
    .sort((a, b) => shareOf(b) - shareOf(a))
    .slice(0, 5);
  return card(
    "Audience",
    hint(`The ${ids.length} users who are likeliest to want it, of those who have not met it.`),
    table(
      ["Their groups", "Share"],
      leading.map((each) => [clusterLink(each), percent(shareOf(each))]),
    ),
    element("h4", {}, "The first twenty"),
    list("ul.ids", ids.slice(0, 20).map(userLink)),
  );
}

export async function itemPage(parameters) {
  const item = parameters.get("id") ?? "";
  const [
    {
      items: [record],
    },
    { memberships },
    clusters,
    similar,
    together,
    audience,
  ] = await Promise.all([
    catalog("GetItems", { items: [item] }),
    query("GetItemClusters", { items: [item] }),
    getClusters("items"),
    orElse(query("SimilarItems", { item, includeRecords: true }), { items: [] }),
    togetherCard(item),
    audienceCard(item),
  ]);
  return [
    heading(
      text(record.title || item),
      factsOf(record),
      chips(record.tags),
      record.text && element("p.description", { dir: "auto", tabIndex: 0 }, record.text),
      placement(memberships[0], clusters) ||
        element("p", {}, "The model has no ratings or events of this item."),
    ),
    grid(
      card("Similar items", itemList(similar.items, "There are none to show.")),
      together,
      audience,
    ),
  ];
}
