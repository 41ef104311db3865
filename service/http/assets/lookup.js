// Shows one user's cluster and recommendations, and the reason for each.

import { get, namesOf } from "./api.js";
import { byId, element, figure, percent, table, whole } from "./dom.js";

const TERMS = {
  user_offset: "their generosity",
  item_offset: "item quality",
  block_term: "the block",
  taste: "their taste",
  interest: "their interest",
};

function reasonOf(explanation) {
  if (!explanation) return "";
  const signed = (share) => (share > 0 ? "+" : "") + figure(share, 2);
  const strongest = Object.keys(TERMS)
    .filter((term) => explanation[term] !== 0)
    .sort((a, b) => Math.abs(explanation[b]) - Math.abs(explanation[a]))
    .slice(0, 2)
    .map((term) => `${TERMS[term]} ${signed(explanation[term])}`);
  const { block } = explanation;
  if (block && block.vote !== 0) {
    const name = `U${block.user_cluster} on I${block.item_cluster}`;
    strongest.push(`${name} has ${whole(block.likes)} likes of ${whole(block.count)}`);
  }
  return strongest.join("; ");
}

function sentenceOf({ id, cluster, confidence, basis }) {
  if (basis === "BASIS_FALLBACK")
    return `${id} has no ratings that the model knows, so these are popular items.`;
  const placed = basis === "BASIS_FOLD_IN" ? ", placed from ratings newer than the model" : "";
  return `${id} is in user cluster ${cluster} with confidence ${percent(confidence)}${placed}.`;
}

export async function showUser(user) {
  const [{ memberships }, { items }] = await Promise.all([
    get("user-clusters", { users: user }),
    get("recommend", { user }),
  ]);
  const ids = items.map(({ id }) => id);
  const names = await namesOf(ids);
  const rows = await Promise.all(
    ids.map(async (item, i) => {
      const [prediction] = (await get("predict", { user, item, explain: true })).predictions;
      return [
        names[i],
        figure(prediction.rating, 2),
        percent(prediction.like_probability),
        reasonOf(prediction.explanation),
      ];
    }),
  );
  byId("answer").replaceChildren(
    element("p", {}, sentenceOf(memberships[0])),
    rows.length > 0
      ? table(["Recommended", "Rating", "Like", "Why"], rows)
      : "No item is left to recommend.",
  );
}
