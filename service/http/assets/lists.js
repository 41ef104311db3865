// Lists of items, and of a user's cluster.

import { clusterLink } from "./clusters.js";
import { element, hint, itemLink, list, text } from "./dom.js";
import { percent } from "./format.js";

const REASONS = {
  REASON_KIND_CLUSTER: "liked in your cluster",
  REASON_KIND_TRENDING: "trending",
  REASON_KIND_NEW: "new",
  REASON_KIND_EXPLORING: "exploring",
};

const reasonOf = ({ kind, item, title }) =>
  kind === "REASON_KIND_ITEM" ? ["because you liked ", itemLink(item, title)] : REASONS[kind];

/** The entries must have their records. Below each is its reason, or else its tags. */
export function itemList(entries, whenEmpty) {
  if (entries.length === 0) return hint(whenEmpty);
  return list(
    "ol.items",
    entries.map(({ record, reason }) => [
      itemLink(record.id, record.title),
      element("small", {}, reason ? reasonOf(reason) : text(record.tags.slice(0, 5).join(" · "))),
    ]),
  );
}

/** Says which cluster a member is in, or gives false if it is in none. */
export const placement = ({ cluster, confidence }, clusters) =>
  clusters.has(cluster) &&
  element(
    "p",
    {},
    "In the cluster ",
    clusterLink(clusters.get(cluster)),
    `, with confidence ${percent(confidence)}.`,
  );
