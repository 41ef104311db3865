// The history of models, and with one of the paper's methods, what it says of the amount of data.

import { getModels } from "./api.js";
import { card, element, grid, heading, hint, table, text } from "./dom.js";
import { figure, moment, percent, whole } from "./format.js";
import { qualityCard } from "./quality.js";

function historyCard({ all, kept, activeVersion }) {
  const stateOf = (model) =>
    model.version === activeVersion ? " serving" : kept.includes(model) ? " kept" : "";
  const rows = all
    .toReversed()
    .map((model) => [
      model.version + stateOf(model),
      element("time", {}, moment(model.createTimeMs)),
      whole(model.ratings),
      `${model.userClusters} × ${model.itemClusters}`,
      whole(Number(model.movedUsers) + Number(model.movedItems)),
      figure(model.heldOut.ndcg),
      figure(model.trendingNdcg),
      figure(model.heldOut.rmse),
    ]);
  return card(
    "Every recent model, and a sample of older ones",
    table(
      [
        "Version",
        "Published",
        "Ratings",
        "Clusters",
        "Moved",
        "List score",
        "Trending's score",
        "Rating error",
      ],
      rows,
    ),
    hint(
      "Moved counts the users and items that changed cluster. The rating error is the typical distance ",
      "of a predicted rating from the real one (RMSE). `gingham models activate` goes back to a kept model.",
    ),
  );
}

function weightsCard({ eventWeights }) {
  const rows = Object.entries(eventWeights)
    .sort((a, b) => b[1] - a[1])
    .map(([kind, weight]) => [text(kind), figure(weight, 2)]);
  return (
    rows.length > 0 && card("What each kind of event is worth", table(["Kind", "Weight"], rows))
  );
}

function boundsCard({ verdict, erasureRate, flipRate, conditions }) {
  const rows = conditions.map(({ name, ratingsNeeded, met }) => [
    name === "lower_bound" ? "Any method, at the least" : `The paper's ${name} method`,
    whole(ratingsNeeded),
    met ? "enough" : "too few",
  ]);
  return card(
    "Is there enough data?",
    element("p", {}, verdict),
    element(
      "p",
      {},
      `${figure(100 * (1 - erasureRate), 2)}% of all pairs of a user and an item are rated. About ${percent(flipRate)} of ratings go against the majority of their two clusters.`,
    ),
    rows.length > 0 && [
      table(["To place everyone with", "Ratings needed", "This data has"], rows),
      hint(
        "These bounds are from Xu and others (2014). Gingham's own method needs less, and real data seldom meets them.",
      ),
    ],
  );
}

export async function modelsPage(_, { model, sufficiency }) {
  if (!model) return card("There is no model yet");
  const models = await getModels();
  const usesPaper = !["METHOD_AUTO", "METHOD_UNSPECIFIED"].includes(model.options.method);
  return [
    heading(
      "Models",
      hint("The server fits a new model when enough has changed, and keeps the last five."),
    ),
    historyCard(models),
    grid(qualityCard(models), usesPaper && boundsCard(sufficiency), weightsCard(model)),
  ];
}
