// The front page.

import { getModels, query } from "./api.js";
import { clusterCard, getClusters } from "./clusters.js";
import { card, element, grid, heading, hint } from "./dom.js";
import { itemList } from "./lists.js";
import { qualityCard } from "./quality.js";
import { reportSection } from "./report.js";

function gettingStarted({ ratings, events }) {
  const isEmpty = ratings === "0" && events === "0";
  return card(
    isEmpty ? "There are no ratings yet" : "There is no model yet",
    element(
      "p",
      {},
      isEmpty
        ? "Store your ratings, and then fit a model:"
        : "The server fits one by itself. To have it now:",
    ),
    element("pre", {}, isEmpty && "gingham import ratings.csv\n", "gingham recompute"),
    hint(
      "Add --server HOST:PORT if this server is not on the default port. This page updates by itself.",
    ),
  );
}

export async function overviewPage(parameters, status) {
  const [report, rest] = await Promise.all([
    reportSection(parameters),
    status.model ? modelSection(status) : gettingStarted(status),
  ]);
  return [report, rest];
}

async function modelSection(status) {
  const [models, groups, trending] = await Promise.all([
    getModels(),
    getClusters("users", "group"),
    query("Trending", { includeRecords: true }),
  ]);
  return [
    grid(
      qualityCard(models),
      card(
        status.model.usesTimes ? "Trending now" : "Most liked",
        itemList(trending.items, "No item can be listed."),
      ),
    ),
    heading(
      "Groups of users",
      hint("The users in a group have alike tastes. Open one to see its clusters."),
    ),
    element(
      "div.grid.small",
      {},
      [...groups.values()].map((group) => clusterCard(group, models.all)),
    ),
  ];
}
