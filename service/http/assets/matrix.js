// Draws the ratings matrix and the block matrix.

import { colorOf, mean, rampOf } from "./colors.js";
import { byId, element, figure, whole } from "./dom.js";

/** Where each cluster starts and ends along one side, in bands. */
function spansOf(stripes) {
  let end = 0;
  return stripes.map(({ cluster, bands }) => ({ cluster, start: end, end: (end += bands) }));
}

/** If every rating is the same, what there is to see is how many there are. */
const isLikesOnly = (picture) => picture.lowest === picture.highest;

function drawLegend(ramp, label) {
  const bar = element("span", { className: "ramp" });
  bar.style.background = `linear-gradient(90deg, ${[-1, 0, 1].map(colorOf)})`;
  byId("legend").replaceChildren(
    label,
    element("span", {}, figure(ramp.low, 2)),
    bar,
    figure(ramp.high, 2),
  );
}

export function drawMatrix(picture, onSelect) {
  const canvas = byId("matrix");
  const rows = spansOf(picture.users);
  const columns = spansOf(picture.items);
  const [height, width] = [rows.at(-1).end, columns.at(-1).end];
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const x = (band) => Math.round((band * canvas.width) / width);
  const y = (band) => Math.round((band * canvas.height) / height);

  const byCount = isLikesOnly(picture);
  const values = byCount ? picture.counts : picture.means;
  const shown = (cell) => byCount || picture.counts[cell] > 0;
  const ramp = rampOf(
    values.filter((_, cell) => shown(cell)),
    byCount ? mean(values) : picture.mean,
  );
  drawLegend(ramp, byCount ? "Ratings in a cell" : "Mean rating (white is none)");

  const pen = canvas.getContext("2d");
  values.forEach((value, cell) => {
    const [row, column] = [Math.floor(cell / width), cell % width];
    pen.fillStyle = shown(cell) ? colorOf(ramp.levelOf(value)) : "white";
    pen.fillRect(x(column), y(row), x(column + 1) - x(column), y(row + 1) - y(row));
  });
  pen.fillStyle = "#1b2430";
  for (const { start } of rows.slice(1)) pen.fillRect(0, y(start), canvas.width, 1);
  for (const { start } of columns.slice(1)) pen.fillRect(x(start), 0, 1, canvas.height);

  const clusterAt = (spans, share) =>
    (spans.find(({ end }) => share * spans.at(-1).end < end) ?? spans.at(-1)).cluster;
  canvas.onclick = ({ offsetX, offsetY }) =>
    onSelect({
      users: clusterAt(rows, offsetY / canvas.clientHeight),
      items: clusterAt(columns, offsetX / canvas.clientWidth),
    });
}

export function drawBlocks(picture, blocks, onSelect) {
  const byCount = isLikesOnly(picture);
  const bandsOf = (stripes, id) => stripes.find(({ cluster }) => cluster === id).bands;
  const valueOf = (block) =>
    byCount
      ? block.count /
        bandsOf(picture.users, block.user_cluster) /
        bandsOf(picture.items, block.item_cluster)
      : (block.mean ?? picture.mean);
  const values = blocks.map(valueOf);
  const ramp = rampOf(values, byCount ? mean(values) : picture.mean);
  const width = picture.items.length;
  const roomy = width <= 14 && picture.users.length <= 24;

  const button = (text, label, choice) => {
    const made = element(
      "button",
      { title: label, ariaLabel: label, onclick: () => onSelect(choice) },
      text,
    );
    made.dataset.choice = JSON.stringify(choice);
    return made;
  };
  const heading = (side, id) =>
    element(
      "th",
      {},
      button(side[0].toUpperCase() + id, `${side.slice(0, -1)} cluster ${id}`, { [side]: id }),
    );
  const cell = (block) => {
    const level = ramp.levelOf(valueOf(block));
    const text = byCount ? whole(block.count) : figure(block.mean, 2);
    const label = `U${block.user_cluster} on I${block.item_cluster}: mean ${figure(block.mean)} of ${whole(block.count)} ratings`;
    const made = element(
      "td",
      {},
      button(roomy ? text : "", label, { users: block.user_cluster, items: block.item_cluster }),
    );
    made.style.background = colorOf(level);
    made.style.color = Math.abs(level) > 0.7 ? "white" : "inherit";
    return made;
  };

  byId("blocks").style.minWidth = `${46 + 28 * width}px`;
  byId("blocks").replaceChildren(
    element(
      "tr",
      {},
      element("th", {}),
      ...picture.items.map(({ cluster }) => heading("items", cluster)),
    ),
    ...picture.users.map(({ cluster }, row) =>
      element(
        "tr",
        {},
        heading("users", cluster),
        ...blocks.slice(row * width, (row + 1) * width).map(cell),
      ),
    ),
  );
}

export function markChoice(choice) {
  for (const button of byId("blocks").querySelectorAll("button")) {
    button.ariaPressed = String(button.dataset.choice === JSON.stringify(choice));
  }
}
