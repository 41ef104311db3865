// Finds items by title or id, and a user by id.

import { catalog, query, store } from "./api.js";
import { card, grid, heading, hint, text, userLink } from "./dom.js";
import { itemList } from "./lists.js";

const MOST_SHOWN = 30;

/** Words that cannot be an id, or have nothing to search for, find nothing. */
const ifValid = (call, otherwise) =>
  call.catch((error) => {
    if (error.code === "invalid_argument") return otherwise;
    throw error;
  });

async function isUser(user) {
  const [{ users }, { ratings }, { events }] = await Promise.all([
    catalog("GetUsers", { users: [user] }),
    ...["ListRatings", "ListEvents"].map((call) => store(call, { user, pageSize: 1 })),
  ]);
  return users[0].tags.length + ratings.length + events.length > 0;
}

/** A search finds an id only if the item has a record. */
async function isPlacedItem(item) {
  return (await query("GetItemClusters", { items: [item] })).memberships[0].cluster !== undefined;
}

export async function searchPage(parameters) {
  const words = parameters.get("text") ?? "";
  const [{ items }, user, item] = await Promise.all([
    ifValid(catalog("SearchItems", { text: words, count: MOST_SHOWN }), { items: [] }),
    ifValid(isUser(words), false),
    ifValid(isPlacedItem(words), false),
  ]);
  if (item && !items.some(({ id }) => id === words))
    items.unshift(...(await catalog("GetItems", { items: [words] })).items);
  return [
    heading(["Results for ", text(words)]),
    grid(
      user && card("User", userLink(words)),
      card(
        "Items",
        itemList(
          items.map((record) => ({ record })),
          "No item has this id, or these words in its title.",
        ),
        items.length >= MOST_SHOWN && hint("These are the closest. Add a word to find others."),
      ),
    ),
  ];
}
