// Loads the clusters or the groups, gives each a label, and draws its card. Each has a `tier`, which
// is "cluster" or "group".

import { orElse, query, titlesOf } from "./api.js";
import { sparkline } from "./charts.js";
import { chips, element, hint, itemLink, link, list } from "./dom.js";
import { count, moment, percent, whole } from "./format.js";

export const SIDES = { users: "SIDE_USERS", items: "SIDE_ITEMS" };

/** The items that say most of a cluster: what its users like, or its own typical members. */
const examplesOf = (side, cluster) => (side === "users" ? cluster.liked : cluster.typical);

/** With no name, and no tags or titles to make one from, its best example does. */
function labelOf(side, tier, cluster, titles) {
  const name = cluster.name || cluster.defaultName;
  const example = titles.get(examplesOf(side, cluster)[0]);
  if (name || !example) return name || `${tier === "group" ? "Group" : "Cluster"} ${cluster.id}`;
  return side === "users" ? `Fans of ${example}` : `${example} and the like`;
}

/** A Map by id, with the largest first. It is empty if there is no model. */
export async function getClusters(side, tier = "cluster") {
  const request = { side: SIDES[side], groups: tier === "group" };
  const { clusters } = await orElse(query("ListClusters", request), { clusters: [] });
  const titles = await titlesOf(clusters.flatMap((cluster) => examplesOf(side, cluster)));
  const members = clusters.reduce((sum, { size }) => sum + Number(size), 0);
  const describe = (cluster) => ({
    ...cluster,
    side,
    tier,
    share: cluster.size / (members || 1),
    label: labelOf(side, tier, cluster, titles),
    examples: examplesOf(side, cluster).map((id) => ({ id, title: titles.get(id) })),
  });
  return new Map(clusters.sort((a, b) => b.size - a.size).map((each) => [each.id, describe(each)]));
}

export const clusterLink = ({ side, tier, id, label }) => link(label, tier, { side, id });

export const clusterSummary = ({ side, tier, id, size, share }) =>
  `${side === "users" ? "User" : "Item"} ${tier} ${id} · ${count(size, side)}, ${percent(share)} of all`;

/** The field of a model's summary that has, say, the "Sizes" of this side's groups. */
export const fieldOf = ({ side, tier }, what) =>
  `${side === "users" ? "user" : "item"}${tier === "group" ? "Group" : "Cluster"}${what}`;

/** Its size in each model, from the first that had it. */
export function sizesOf(cluster, models) {
  const sizeIn = (model) => model[fieldOf(cluster, "Sizes")][cluster.id];
  return models.filter(sizeIn).map((model) => ({ model, size: Number(sizeIn(model)) }));
}

export function changeInWords(sizes) {
  if (sizes.length < 2) return "First found by this model";
  const change = sizes.at(-1).size - sizes[0].size;
  const words =
    change === 0 ? "The same size" : `${change > 0 ? "Up" : "Down"} ${whole(Math.abs(change))}`;
  return `${words} since ${moment(sizes[0].model.createTimeMs)}`;
}

export function habitsOf({ active, spend }) {
  const parts = [
    active !== undefined && `${percent(active)} active in the last 30 days`,
    spend > 0 && `${whole(spend)} spent for each member`,
  ];
  return parts.filter(Boolean).join(" · ");
}

export function clusterCard(cluster, models) {
  const sizes = sizesOf(cluster, models);
  const examples = cluster.examples.slice(0, 4).map(({ id, title }) => itemLink(id, title));
  return element(
    "section.card.cluster",
    {},
    element("h3", {}, clusterLink(cluster)),
    hint(clusterSummary(cluster)),
    hint(habitsOf(cluster.profile)),
    chips(cluster.tags),
    examples.length > 0 && [
      element("h4", {}, cluster.side === "users" ? "Like more than others do" : "Typical items"),
      list("ul", examples),
    ],
    hint(
      sizes.length > 1 &&
        sparkline(
          sizes.map(({ size }) => size),
          "Its size, model by model",
        ),
      changeInWords(sizes),
    ),
  );
}
