// Describes the block or cluster that was clicked.

import { get, namesOf } from "./api.js";
import { byId, element, figure, percent, whole } from "./dom.js";

const MEMBERS_A_PAGE = 30;

async function entriesOf(side, ids, onUser) {
  if (side === "items") return (await namesOf(ids)).map((name) => element("li", {}, name));
  return ids.map((id) =>
    element("li", {}, element("button", { className: "link", onclick: () => onUser(id) }, id)),
  );
}

async function listOf(title, side, ids, onUser) {
  if (ids.length === 0) return [];
  const entries = await entriesOf(side, ids.slice(0, 5), onUser);
  return [
    element("h3", {}, title),
    element("ul", { className: side === "users" ? "ids" : "" }, ...entries),
  ];
}

/** A list that grows by a page at each click. */
function membersOf(side, cluster, onUser) {
  const list = element("ul", { className: `members ${side === "users" ? "ids" : ""}` });
  let token = "";
  const more = element("button", { className: "link" }, "List the members");
  more.onclick = async () => {
    const page = await get("members", {
      side,
      cluster,
      page_size: MEMBERS_A_PAGE,
      page_token: token,
    });
    list.append(
      ...(await entriesOf(
        side,
        page.memberships.map(({ id }) => id),
        onUser,
      )),
    );
    token = page.next_page_token;
    more.textContent = "More members";
    more.hidden = !token;
  };
  return [list, more];
}

async function describe(side, cluster, onUser) {
  const isUsers = side === "users";
  const other = isUsers ? "items" : "users";
  const number = `${isUsers ? "User" : "Item"} cluster ${cluster.id}`;
  const heading = cluster.name ? `${number}, ${cluster.name}` : number;
  return element(
    "div",
    {},
    element("h2", {}, `${heading}: ${whole(cluster.size)} ${side}`),
    ...(await listOf("Typical members", side, cluster.typical, onUser)),
    ...(await listOf(
      isUsers ? "Likes more than others do" : "Especially liked by",
      other,
      cluster.liked,
      onUser,
    )),
    ...(await listOf(
      isUsers ? "Dislikes more than others do" : "Especially disliked by",
      other,
      cluster.disliked,
      onUser,
    )),
    ...membersOf(side, cluster.id, onUser),
  );
}

function sentenceOf(block) {
  const name = `U${block.user_cluster} on I${block.item_cluster}`;
  if (block.vote === 0) return `${name}: no ratings.`;
  return (
    `${name}: the vote is ${block.vote > 0 ? "like" : "dislike"}. Of ${whole(block.count)} ratings, ` +
    `${percent(block.likes / block.count)} are likes, and the mean is ${figure(block.mean)}.`
  );
}

/** `choice` has a cluster id under "users", "items" or both. */
export async function showDetail(choice, blocks, onUser) {
  const columns = [];
  for (const [side, id] of Object.entries(choice)) {
    const cluster = (await get("clusters", { side })).clusters.find((each) => each.id === id);
    if (cluster) columns.push(await describe(side, cluster, onUser));
  }
  const block = blocks.find(
    (each) => each.user_cluster === choice.users && each.item_cluster === choice.items,
  );
  byId("detail").replaceChildren(
    block ? element("p", {}, sentenceOf(block)) : "",
    element("div", { className: "columns" }, ...columns),
  );
  byId("detail").hidden = columns.length === 0;
}
