// Shows the figures in the header, the verdict on the data, and the history of models.

import { byId, element, figure, percent, table, whole } from "./dom.js";

let lastSample = null;

function ingestRate(status) {
  const sample = { sequence: Number(status.sequence), time: performance.now() };
  const before = lastSample ?? { ...sample, time: 0 };
  lastSample = sample;
  return Math.max(0, (1000 * (sample.sequence - before.sequence)) / (sample.time - before.time));
}

export function showFigures(status) {
  const { model, running } = status;
  const figures = {
    Ratings: whole(status.ratings),
    Users: whole(status.users),
    Items: whole(status.items),
    Ingest: `${whole(ingestRate(status))}/s`,
    Model: model ? `version ${model.version}` : "none",
    "Changes since": whole(status.pending_changes),
    Pipeline: running ? `${running.stage} ${percent(running.fraction)}` : "idle",
  };
  byId("figures").replaceChildren(
    ...Object.entries(figures).map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, value)),
    ),
  );
}

export function showSufficiency({ verdict, erasure_rate, flip_rate, conditions }) {
  const rates = `${figure(100 * (1 - erasure_rate), 2)}% of pairs are rated, and about ${percent(flip_rate)} of ratings go against their block.`;
  const rows = conditions.map(({ name, ratings_needed, met }) => [
    name === "lower_bound" ? "any method, at the least" : `the ${name} method`,
    whole(ratings_needed),
    met ? "✓ enough" : "✗ too few",
  ]);
  byId("sufficiency").replaceChildren(
    element("p", {}, element("strong", {}, verdict), " ", rates),
    rows.length > 0 ? table(["To place everyone with", "Ratings needed", ""], rows) : "",
  );
}

export function showHistory({ models, active_version }) {
  const rows = models.map((model) => [
    model.version + (model.version === active_version ? " serving" : ""),
    new Date(Number(model.create_time_ms)).toLocaleString("en", {
      month: "short",
      day: "numeric",
      hour: "2-digit",
      minute: "2-digit",
      hour12: false,
    }),
    whole(model.ratings),
    `${model.user_clusters} × ${model.item_clusters}`,
    whole(Number(model.moved_users) + Number(model.moved_items)),
    figure(model.held_out.rmse),
    figure(model.held_out.auc),
    figure(model.held_out.ndcg),
  ]);
  byId("history").replaceChildren(
    table(["Version", "Published", "Ratings", "Clusters", "Moved", "RMSE", "AUC", "NDCG"], rows),
  );
}
