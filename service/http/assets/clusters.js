// Loads the clusters, gives each a label, and draws a cluster's card.

import { orElse, query, titlesOf } from "./api.js";
import { sparkline } from "./charts.js";
import { chips, element, hint, itemLink, link, list } from "./dom.js";
import { count, moment, percent, whole } from "./format.js";

export const SIDES = { users: "SIDE_USERS", items: "SIDE_ITEMS" };

/** The items that say most of a cluster: what its users like, or its own typical members. */
const examplesOf = (side, cluster) => (side === "users" ? cluster.liked : cluster.typical);

/** Until someone names a cluster, its best example does. */
function labelOf(side, cluster, titles) {
  const example = titles.get(examplesOf(side, cluster)[0]);
  if (cluster.name || !example) return cluster.name || `Cluster ${cluster.id}`;
  return side === "users" ? `Fans of ${example}` : `${example} and the like`;
}

/** A Map by id, with the largest first. It is empty if there is no model. */
export async function getClusters(side) {
  const { clusters } = await orElse(query("ListClusters", { side: SIDES[side] }), { clusters: [] });
  const titles = await titlesOf(clusters.flatMap((cluster) => examplesOf(side, cluster)));
  const members = clusters.reduce((sum, { size }) => sum + Number(size), 0);
  const describe = (cluster) => ({
    ...cluster,
    side,
    share: cluster.size / (members || 1),
    label: labelOf(side, cluster, titles),
    examples: examplesOf(side, cluster).map((id) => ({ id, title: titles.get(id) })),
  });
  return new Map(clusters.sort((a, b) => b.size - a.size).map((each) => [each.id, describe(each)]));
}

export const clusterLink = ({ side, id, label }) => link(label, "cluster", { side, id });

export const clusterSummary = ({ side, id, size, share }) =>
  `${side === "users" ? "User" : "Item"} cluster ${id} · ${count(size, side)}, ${percent(share)} of all`;

/** Its size in each model, from the first that had it. */
export function sizesOf({ side, id }, models) {
  const sizeIn = (model) =>
    (side === "users" ? model.userClusterSizes : model.itemClusterSizes)[id];
  return models.filter(sizeIn).map((model) => ({ model, size: Number(sizeIn(model)) }));
}

export function changeInWords(sizes) {
  if (sizes.length < 2) return "First found by this model";
  const change = sizes.at(-1).size - sizes[0].size;
  const words =
    change === 0 ? "The same size" : `${change > 0 ? "Up" : "Down"} ${whole(Math.abs(change))}`;
  return `${words} since ${moment(sizes[0].model.createTimeMs)}`;
}

export function clusterCard(cluster, models) {
  const sizes = sizesOf(cluster, models);
  const examples = cluster.examples.slice(0, 4).map(({ id, title }) => itemLink(id, title));
  return element(
    "section.card.cluster",
    {},
    element("h3", {}, clusterLink(cluster)),
    hint(clusterSummary(cluster)),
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
