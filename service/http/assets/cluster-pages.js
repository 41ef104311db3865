// The page of all groups or all clusters, and the page of one.

import { admin, getModels, query, titlesOf } from "./api.js";
import { lineChart } from "./charts.js";
import {
  changeInWords,
  clusterCard,
  clusterLink,
  clusterSummary,
  getClusters,
  habitsOf,
  SIDES,
  sizesOf,
} from "./clusters.js";
import { card, element, grid, heading, hint, itemLink, list, tabs, text, userLink } from "./dom.js";
import { moment, whole } from "./format.js";
import { itemList } from "./lists.js";
import { eventsCard, movesCard, traitsCard, userTagsCard } from "./profile.js";

const MEMBERS_A_PAGE = 30;

const sideOf = (parameters) => (parameters.get("side") === "items" ? "items" : "users");

const cardsOf = (clusters, models) =>
  element(
    "div.grid.small",
    {},
    clusters.map((each) => clusterCard(each, models.all)),
  );

export async function clustersPage(parameters, status) {
  const side = sideOf(parameters);
  const tier = parameters.get("tier") === "cluster" ? "cluster" : "group";
  const [models, clusters] = await Promise.all([getModels(), getClusters(side, tier)]);
  return [
    heading(
      "Groups and clusters",
      hint(
        "Users in a cluster like the same items, and items in a cluster are liked by the same users. ",
        "A group is a few alike clusters. ",
        status.sufficiency?.verdict ?? "There is no model yet.",
      ),
      tabs("clusters", "side", side, { users: "Users", items: "Items" }, { tier }),
      tabs("clusters", "tier", tier, { group: "Groups", cluster: "Every cluster" }, { side }),
    ),
    cardsOf([...clusters.values()], models),
  ];
}

async function linksOf(side, ids) {
  if (side === "users") return ids.map(userLink);
  const titles = await titlesOf(ids);
  return ids.map((id) => itemLink(id, titles.get(id)));
}

const listTag = (side) => (side === "users" ? "ul.ids" : "ul");

async function listCard(title, side, ids) {
  return ids.length > 0 && card(title, list(listTag(side), await linksOf(side, ids)));
}

/** A list that grows by a page at each click. */
function membersCard({ side, tier, id }) {
  const members = list(listTag(side), []);
  const problem = element("p.hint", { role: "alert" });
  const more = element("button", {}, "List the members");
  const request = { side: SIDES[side], [tier]: id, pageSize: MEMBERS_A_PAGE };
  more.onclick = async () => {
    more.disabled = true;
    try {
      const page = await query("ListClusterMembers", request);
      const links = await linksOf(
        side,
        page.memberships.map((member) => member.id),
      );
      members.append(...list("ul", links).children);
      request.pageToken = page.nextPageToken;
      Object.assign(more, { textContent: "More members", hidden: !page.nextPageToken });
    } catch (error) {
      problem.textContent = error.message;
    }
    more.disabled = false;
  };
  return card("Members", members, more, problem);
}

function nameForm({ side, tier, id, name }, redraw) {
  const input = element("input", {
    value: name,
    ariaLabel: `The ${tier}'s name`,
    placeholder: "Give it a name",
  });
  const problem = element("p.hint", { role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await admin("NameCluster", { side: SIDES[side], [tier]: id, name: input.value });
      await redraw();
    } catch (error) {
      problem.textContent = `It was not saved: ${error.message}. You can also run: gingham clusters name ${side} ${id} NAME${tier === "group" ? " --groups" : ""}`;
    }
  };
  return [element("form", { onsubmit }, input, element("button", {}, "Save")), problem];
}

function sizeCard(cluster, models) {
  const sizes = sizesOf(cluster, models.all);
  const labels = sizes.map(({ model }) => moment(model.createTimeMs));
  const values = sizes.map(({ size }) => size);
  return card(
    "Size, model by model",
    element("p", {}, `${changeInWords(sizes)}.`),
    sizes.length > 1 && lineChart([{ values }], labels, whole, "Its size, model by model"),
  );
}

async function trendingCard({ tier, id }) {
  const { items } = await query("Trending", { [tier]: id, includeRecords: true });
  return card(`Trending in this ${tier}`, itemList(items, "No item can be listed."));
}

async function pageOf(tier, parameters, redraw) {
  const side = sideOf(parameters);
  const [models, clusters, groups] = await Promise.all([
    getModels(),
    getClusters(side),
    getClusters(side, "group"),
  ]);
  const cluster = (tier === "group" ? groups : clusters).get(parameters.get("id"));
  if (!cluster)
    return card(`There is no such ${tier}`, hint("A later model may have merged it with another."));
  const group = groups.get(cluster.group);
  const parts = [...clusters.values()].filter(({ id }) => cluster.clusters.includes(id));
  const lists =
    side === "users"
      ? [
          cluster.profile.items.length === 0 &&
            listCard("Like more than others do", "items", cluster.liked),
          listCard("Dislike more than others do", "items", cluster.disliked),
          trendingCard(cluster),
          listCard("Typical users", "users", cluster.typical),
        ]
      : [
          listCard("Typical items", "items", cluster.typical),
          listCard("Especially liked by", "users", cluster.liked),
          listCard("Especially disliked by", "users", cluster.disliked),
        ];
  return [
    heading(
      text(cluster.label),
      hint(clusterSummary(cluster)),
      hint(habitsOf(cluster.profile)),
      group && element("p", {}, "In the group ", clusterLink(group), "."),
      nameForm(cluster, redraw),
    ),
    grid(
      await Promise.all([traitsCard(cluster), ...lists]),
      userTagsCard(cluster),
      eventsCard(cluster),
      sizeCard(cluster, models),
      tier === "group" && movesCard(cluster, groups, models.kept),
      membersCard(cluster),
    ),
    parts.length > 0 && [element("h2.heading", {}, "Its clusters"), cardsOf(parts, models)],
  ];
}

export const clusterPage = (parameters, _, redraw) => pageOf("cluster", parameters, redraw);
export const groupPage = (parameters, _, redraw) => pageOf("group", parameters, redraw);
