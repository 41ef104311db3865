// The matrix of users by items, in groups or clusters, and the page of one cell, which is a block.

import { getModels, getPicture, query } from "./api.js";
import { clusterCard, clusterLink, getClusters } from "./clusters.js";
import { colorOf, legend, rampOf } from "./colors.js";
import { card, element, grid, heading, hint, href, tabs } from "./dom.js";
import { count, figure, percent } from "./format.js";
import { drawPicture } from "./picture.js";

const STRONGEST_LIFT = 4;

/** A Map by the two ids. */
async function getBlocks(tier) {
  const { blocks } = await query("GetBlockMatrix", { groups: tier === "group" });
  const keyOf = (block) =>
    tier === "group"
      ? `${block.userGroup} ${block.itemGroup}`
      : `${block.userCluster} ${block.itemCluster}`;
  return new Map(blocks.map((block) => [keyOf(block), block]));
}

const getBothSides = (tier) =>
  Promise.all([getClusters("users", tier), getClusters("items", tier)]);

function sentenceOf(block) {
  if (block.count === "0") return "These users have not rated these items.";
  const often = `These users choose these items ${figure(block.lift, 2)} times as often as the average user did at the same times.`;
  return `${often} Of ${count(block.count, "ratings")}, ${percent(block.likes / block.count)} are likes, and the mean is ${figure(block.mean)}.`;
}

function scaleOf(view, blocks) {
  if (view === "choices") {
    return {
      levelOf: (block) =>
        Math.log(Math.max(block.lift, 1 / STRONGEST_LIFT)) / Math.log(STRONGEST_LIFT),
      key: legend("How often they choose them, against the average user", "¼×", "4×"),
    };
  }
  const rated = blocks.filter((block) => block.mean !== undefined);
  const sum = (valueOf) => rated.reduce((total, block) => total + block.count * valueOf(block), 0);
  const ramp = rampOf(
    rated.map((block) => block.mean),
    sum((block) => block.mean) / sum(() => 1),
  );
  return {
    levelOf: (block) => (block.mean === undefined ? 0 : ramp.levelOf(block.mean)),
    key: legend("Mean rating", figure(ramp.low, 2), figure(ramp.high, 2)),
  };
}

/** Puts each row after the one most like it, and each column under the row that favours it most. */
function arrange(rows, columns, levelAt) {
  const levels = new Map(rows.map((row) => [row, columns.map((column) => levelAt(row, column))]));
  const distance = (a, b) =>
    levels.get(a).reduce((sum, level, i) => sum + (level - levels.get(b)[i]) ** 2, 0);
  const best = (choices, scoreOf) => choices.reduce((a, b) => (scoreOf(b) > scoreOf(a) ? b : a));
  const rest = new Set(rows.slice(1));
  const chain = rows.slice(0, 1);
  while (rest.size > 0) {
    chain.push(best([...rest], (row) => -distance(chain.at(-1), row)));
    rest.delete(chain.at(-1));
  }
  const places = new Map(
    columns.map((column) => [column, chain.indexOf(best(chain, (row) => levelAt(row, column)))]),
  );
  return [chain, columns.toSorted((a, b) => places.get(a) - places.get(b))];
}

function drawBlocks(view, blocks, users, items) {
  const { levelOf, key } = scaleOf(view, [...blocks.values()]);
  // A model published between the calls may have other clusters. The page is then drawn again.
  const blockAt = (row, column) => blocks.get(`${row.id} ${column.id}`) ?? { count: "0", lift: 0 };
  const [rows, columns] = arrange([...users.values()], [...items.values()], (row, column) =>
    levelOf(blockAt(row, column)),
  );
  const label = (scope, cluster) =>
    element("th", { scope, title: cluster.label }, clusterLink(cluster));
  const cell = (row, column) => {
    const words = `${row.label}\n${column.label}\n${sentenceOf(blockAt(row, column))}`;
    const made = element(
      "td",
      {},
      element("a", {
        href: href("block", { users: row.id, items: column.id, tier: row.tier }),
        title: words,
      }),
    );
    made.style.background = colorOf(levelOf(blockAt(row, column)));
    return made;
  };
  const matrix = element(
    "table.matrix",
    {},
    element(
      "tr",
      {},
      element("th", {}, "Users ↓  Items →"),
      columns.map((column) => label("col", column)),
    ),
    rows.map((row) =>
      element(
        "tr",
        {},
        label("row", row),
        columns.map((column) => cell(row, column)),
      ),
    ),
  );
  return [key, element("div.scroll", {}, matrix)];
}

export async function matrixPage(parameters, { model }) {
  if (!model) return card("There is no model yet");
  const views = {
    choices: "What they choose",
    ratings: "How they rate it",
    picture: "Every rating",
  };
  const usual = model.activityWeight > 0 ? "choices" : "ratings";
  const view = Object.hasOwn(views, parameters.get("view")) ? parameters.get("view") : usual;
  const tier = parameters.get("tier") === "cluster" ? "cluster" : "group";
  const drawn =
    view === "picture"
      ? drawPicture(await getPicture(), await getBothSides("cluster"), await getBothSides("group"))
      : drawBlocks(view, await getBlocks(tier), ...(await getBothSides(tier)));
  return [
    heading(
      "Who likes what",
      hint("Users run down, and items across. Choose a cell to see both."),
      tabs("matrix", "view", view, views, { tier }),
      view !== "picture" &&
        tabs("matrix", "tier", tier, { group: "Groups", cluster: "Every cluster" }, { view }),
    ),
    element("section.card", {}, drawn),
  ];
}

export async function blockPage(parameters) {
  const tier = parameters.get("tier") === "group" ? "group" : "cluster";
  const [blocks, models, [users, items]] = await Promise.all([
    getBlocks(tier),
    getModels(),
    getBothSides(tier),
  ]);
  const clusters = [users.get(parameters.get("users")), items.get(parameters.get("items"))];
  const block = blocks.get(clusters.map((cluster) => cluster?.id).join(" "));
  if (!block)
    return card(
      `There is no such pair of ${tier}s`,
      hint("A later model may have merged one of them."),
    );
  return [
    heading(`A ${tier} of users and a ${tier} of items`, element("p", {}, sentenceOf(block))),
    grid(clusters.map((cluster) => clusterCard(cluster, models.all))),
  ];
}
