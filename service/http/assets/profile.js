// The cards of a cluster's or a group's profile, and of how a group's members have moved.

import { titlesOf } from "./api.js";
import { clusterLink, fieldOf } from "./clusters.js";
import { card, hint, itemLink, table, text } from "./dom.js";
import { figure, percent, whole } from "./format.js";

const rowsOf = (traits, show) =>
  traits.map(({ name, coverage, lift }) => [show(name), percent(coverage), `${figure(lift, 2)}×`]);

export async function traitsCard({ side, profile: { items, tags, words } }) {
  const titles = await titlesOf(items.map(({ name }) => name));
  const rows = [
    ...rowsOf(tags, text),
    ...rowsOf(words, (name) => text(`“${name}” in the title`)),
    ...rowsOf(items, (id) => itemLink(id, titles.get(id))),
  ];
  return (
    rows.length > 0 &&
    card(
      side === "users" ? "Like more than others do" : "What sets them apart",
      table(["", "Members", "Lift"], rows),
      hint(
        side === "users"
          ? "The share of members who like it, and how much more often they do than others who were active at the same times."
          : "The share of members that have it, and how much commoner it is than among all items.",
      ),
    )
  );
}

export const userTagsCard = ({ profile: { userTags } }) =>
  userTags.length > 0 &&
  card(
    "Who they are",
    table(["User tag", "Members", "Lift"], rowsOf(userTags, text)),
    hint(
      "The share of members whose records or events' contexts have it, and how much commoner it is among them.",
    ),
  );

export function eventsCard({ profile: { events } }) {
  const kinds = Object.entries(events).sort(([, a], [, b]) => b - a);
  return (
    kinds.length > 0 &&
    card(
      "Events",
      table(
        ["Kind", "For each member"],
        kinds.map(([kind, count]) => [text(kind), figure(count)]),
      ),
    )
  );
}

export function movesCard(group, groups, models) {
  const moves = models.flatMap((model) => model[fieldOf(group, "Moves")]);
  const sum = (from, to) =>
    moves
      .filter(({ fromGroup, toGroup }) => fromGroup === from && toGroup === to)
      .reduce((total, { members }) => total + Number(members), 0);
  const rows = [...new Set(moves.flatMap(({ fromGroup, toGroup }) => [fromGroup, toGroup]))]
    .map((id) => ({ id, came: sum(id, group.id), left: sum(group.id, id) }))
    .filter(({ came, left }) => came + left > 0)
    .sort((a, b) => b.came + b.left - a.came - a.left)
    .map(({ id, came, left }) => [
      groups.has(id) ? clusterLink(groups.get(id)) : `Former group ${id}`,
      whole(came),
      whole(left),
    ]);
  return card(
    "Moves, over the kept models",
    rows.length > 0
      ? table(["Group", "Came from it", "Left for it"], rows)
      : hint("There are none."),
  );
}
