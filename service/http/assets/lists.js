// Lists of items, and of a user's cluster.

import { clusterLink } from "./clusters.js";
import { element, hint, itemLink, list, text } from "./dom.js";
import { percent } from "./format.js";

export const reasonOf = ({ phrase, item, title, tag }) => [
  text(phrase),
  item && [" ", itemLink(item, title)],
  tag && [" ", text(tag)],
];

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
