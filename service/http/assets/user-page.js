// One user: their tags, cluster and history, and what they would be recommended.

import { catalog, query, store, titlesOf } from "./api.js";
import { clusterLink, getClusters } from "./clusters.js";
import { card, chips, element, grid, heading, hint, itemLink, table, text } from "./dom.js";
import { count, day, figure, percent } from "./format.js";
import { itemList, placement } from "./lists.js";

const ROWS_A_PAGE = 20;
const MOST_READ = 50_000; // Of ratings, and again of events.

async function readAll(call, field, user) {
  const entries = [];
  let pageToken = "";
  do {
    const page = await store(call, { user, pageSize: 5000, pageToken });
    entries.push(...page[field]);
    pageToken = page.nextPageToken;
  } while (pageToken && entries.length < MOST_READ);
  return entries;
}

function actionOf({ value, kind, amount = 1 }) {
  if (kind === undefined) return `rated ${figure(value, 6)}`;
  return [text(kind), amount !== 1 && ` × ${figure(amount, 6)}`];
}

async function historyCard(user) {
  const [ratings, events] = await Promise.all([
    readAll("ListRatings", "ratings", user),
    readAll("ListEvents", "events", user),
  ]);
  const history = [...ratings, ...events].sort((a, b) => b.timeMs - a.timeMs);
  if (history.length === 0) return card("History", hint("There are no ratings or events."));
  const totals = [
    ratings.length > 0 && count(ratings.length, "ratings"),
    events.length > 0 && count(events.length, "events"),
  ];
  const isPart = Math.max(ratings.length, events.length) >= MOST_READ;
  const rows = element("div", {});
  const more = element("button", {}, "Show earlier ones");
  const show = async (length) => {
    const shown = history.slice(0, length);
    const titles = await titlesOf(shown.map(({ item }) => item));
    const rowOf = (entry) => [
      itemLink(entry.item, titles.get(entry.item)),
      actionOf(entry),
      element("time", {}, day(entry.timeMs)),
    ];
    rows.replaceChildren(table(["Item", "What", "When"], shown.map(rowOf)));
    Object.assign(more, { hidden: length >= history.length, onclick: () => show(2 * length) });
  };
  await show(ROWS_A_PAGE);
  return card(
    "History",
    hint(
      totals.filter(Boolean).join(" and "),
      ", newest first.",
      isPart && " This user may have more, which `gingham export --user` prints.",
    ),
    rows,
    more,
  );
}

function mixCard({ mix }, groups) {
  const parts = Object.entries(mix)
    .filter(([id]) => groups.has(id))
    .sort(([, a], [, b]) => b - a);
  return (
    parts.length > 0 &&
    card(
      "Mix of groups",
      hint("The share of this user's ratings that follow each group's taste."),
      table(
        ["Group", "Share"],
        parts.map(([id, share]) => [clusterLink(groups.get(id)), percent(share)]),
      ),
    )
  );
}

export async function userPage(parameters) {
  const user = parameters.get("id") ?? "";
  const [{ users }, { memberships }, clusters, groups, recommended, history] = await Promise.all([
    catalog("GetUsers", { users: [user] }),
    query("GetUserClusters", { users: [user], mix: true }),
    getClusters("users"),
    getClusters("users", "group"),
    query("Recommend", { user, explain: true, includeRecords: true }),
    historyCard(user),
  ]);
  return [
    heading(
      ["User ", text(user)],
      chips(users[0].tags),
      placement(memberships[0], clusters) ||
        element("p", {}, "The model does not know this user, who therefore gets popular items."),
    ),
    grid(
      card(
        "Recommendations",
        hint("As this user would see them now."),
        itemList(recommended.items, "No item is left to recommend."),
      ),
      history,
      mixCard(memberships[0], groups),
    ),
  ];
}
