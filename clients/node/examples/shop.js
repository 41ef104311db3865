// The steps of docs/shop.md, on an empty server: node shop.js [HOST:PORT]

import { connect } from "gingham";

const client = connect(process.argv[2]);

await client.putItems({
  items: [
    { id: "assam", title: "Assam", tags: ["Tea"], numbers: { price: 4.5 } },
    { id: "sencha", title: "Sencha", tags: ["Tea"], numbers: { price: 7 } },
    { id: "oolong", title: "Oolong", tags: ["Tea"], numbers: { price: 9.5 } },
    { id: "teapot", title: "Teapot", tags: ["Tea", "Equipment"], numbers: { price: 24 } },
    { id: "mocha", title: "Mocha beans", tags: ["Coffee"], numbers: { price: 8 } },
    { id: "java", title: "Java beans", tags: ["Coffee"], numbers: { price: 6.5 } },
    { id: "grinder", title: "Grinder", tags: ["Coffee", "Equipment"], numbers: { price: 39 } },
  ],
});
await client.recordEvents({
  events: [
    { user: "ada", item: "assam", kind: "purchase" },
    { user: "bo", item: "assam", kind: "purchase" },
    { user: "bo", item: "teapot", kind: "purchase" },
    { user: "cy", item: "sencha", kind: "purchase" },
    { user: "cy", item: "teapot", kind: "purchase" },
    { user: "di", item: "mocha", kind: "purchase" },
    { user: "di", item: "grinder", kind: "purchase" },
    { user: "ed", item: "mocha", kind: "purchase" },
    { user: "ed", item: "java", kind: "purchase" },
  ],
});

// The server would fit a model by itself within a minute. This waits for one now.
for await (const { news } of client.recompute({})) {
  if (news.case === "result") console.log(`model ${news.value.model?.version}`);
}
await client.recordEvents({ events: [{ user: "flo", item: "mocha", kind: "view" }] });

/** @type {(page: string, list: { items: import("gingham").Scored[] }) => void} */
const show = (page, list) =>
  console.log(`${page}: ${list.items.map((entry) => entry.record?.title).join(", ")}`);
const includeRecords = true;

show("home", await client.recommend({ user: "ada", count: 2, includeRecords }));
show(
  "category",
  await client.recommend({ user: "flo", filter: "tags:Coffee AND price < 10", includeRecords }),
);
show(
  "buy again",
  await client.recommend({
    user: "ada",
    onlySeen: true,
    excludeKinds: ["purchase"],
    includeRecords,
  }),
);
show(
  "product",
  await client.similarItems({ item: "mocha", filter: "tags:Coffee", includeRecords }),
);

show("basket", await client.together({ items: ["assam"], count: 1, includeRecords }));

await client.mergeUsers({ oldUser: "flo", newUser: "florence" });
show("after login", await client.recommend({ user: "florence", onlySeen: true, includeRecords }));

await client.putScenario({
  scenario: {
    name: "offers",
    options: { count: 1, pins: [{ item: "grinder", position: 1 }] },
    variants: [
      { name: "usual", share: 0.9 },
      { name: "holdout", share: 0.1, ranking: "trending" },
    ],
  },
});
const offers = await client.recommend({ user: "ada", scenario: "offers", includeRecords });
show("promoted", offers);
await client.recordImpressions({
  user: "ada",
  listId: offers.listId,
  items: offers.items.map(({ id }) => id),
});
const [{ variant, baseline }] = (await client.getReport({ scenario: "offers" })).comparisons;
console.log(`compared: ${variant}, ${baseline}`);

await client.putItems({ items: [{ id: "teapot", hidden: true }] });
show("in stock", await client.trending({ filter: "tags:Equipment", includeRecords }));

await client.putItems({
  items: [{ id: "chai", title: "Chai", tags: ["Tea"], numbers: { price: 5 } }],
});
show(
  "new",
  await client.recommend({ user: "ada", filter: "tags:Tea AND price < 6", includeRecords }),
);

client.close();
