// Draws the ratings themselves, with users and items sorted by group and cluster.

import { clusterLink } from "./clusters.js";
import { colorOf, legend, rampOf } from "./colors.js";
import { element, hint, href } from "./dom.js";
import { figure } from "./format.js";

const PIXELS = 6; // A band's width, before the page scales the canvas.

/** Where each cluster starts and ends along one side, in bands. */
function spansOf(stripes) {
  let end = 0;
  return stripes.map(({ cluster, bands }) => ({ cluster, start: end, end: (end += bands) }));
}

/** A label beside each group's clusters, which are next to each other. */
function axisOf(side, stripes, clusters, groups) {
  const bandsByGroup = new Map();
  for (const { cluster, bands } of stripes) {
    const group = groups.get(clusters.get(cluster)?.group);
    bandsByGroup.set(group, (bandsByGroup.get(group) ?? 0) + bands);
  }
  const labels = [...bandsByGroup].map(([group, bands]) => {
    const label = element("div", { title: group?.label ?? "" }, group && clusterLink(group));
    label.style.flexGrow = bands;
    return label;
  });
  return element(`div.axis.${side}-axis`, {}, labels);
}

export function drawPicture(picture, [userClusters, itemClusters], [userGroups, itemGroups]) {
  const rows = spansOf(picture.users);
  const columns = spansOf(picture.items);
  const [height, width] = [rows.at(-1).end, columns.at(-1).end];
  const canvas = element("canvas", {
    width: PIXELS * width,
    height: PIXELS * height,
    role: "img",
    ariaLabel: "The ratings, sorted by cluster",
  });

  // If every rating is the same, what there is to see is how many there are.
  const byCount = picture.lowest === picture.highest;
  const values = byCount ? picture.counts : picture.means;
  const shown = (cell) => byCount || picture.counts[cell] > 0;
  const middle = byCount
    ? values.reduce((sum, value) => sum + value) / values.length
    : picture.mean;
  const ramp = rampOf(
    values.filter((_, cell) => shown(cell)),
    middle,
  );

  const pen = canvas.getContext("2d");
  values.forEach((value, cell) => {
    pen.fillStyle = shown(cell) ? colorOf(ramp.levelOf(value)) : "white";
    pen.fillRect(PIXELS * (cell % width), PIXELS * Math.floor(cell / width), PIXELS, PIXELS);
  });
  pen.fillStyle = "#1b2430";
  for (const { start } of rows.slice(1)) pen.fillRect(0, PIXELS * start, canvas.width, 1);
  for (const { start } of columns.slice(1)) pen.fillRect(PIXELS * start, 0, 1, canvas.height);

  const clusterAt = (spans, share) =>
    (spans.find(({ end }) => share * spans.at(-1).end < end) ?? spans.at(-1)).cluster;
  const blockAt = ({ offsetX, offsetY }) => ({
    users: clusterAt(rows, offsetY / canvas.clientHeight),
    items: clusterAt(columns, offsetX / canvas.clientWidth),
  });
  canvas.onclick = (event) => location.assign(href("block", blockAt(event)));
  canvas.onmousemove = (event) => {
    const { users, items } = blockAt(event);
    canvas.title = `${userClusters.get(users)?.label}\n${itemClusters.get(items)?.label}`;
  };
  return [
    legend(
      byCount ? "Ratings in a cell" : "Mean rating, or white for none",
      figure(ramp.low, 2),
      figure(ramp.high, 2),
    ),
    element(
      "div.picture",
      {},
      hint("Users ↓  Items →"),
      axisOf("items", picture.items, itemClusters, itemGroups),
      axisOf("users", picture.users, userClusters, userGroups),
      canvas,
    ),
  ];
}
