// How the recommendations do against plain lists, model by model.

import { lineChart } from "./charts.js";
import { card, element, hint } from "./dom.js";
import { figure, moment } from "./format.js";

function verdictOf({ heldOut, trendingNdcg, popularityNdcg }) {
  const [rival, name] =
    trendingNdcg === undefined
      ? [popularityNdcg, "the most liked items"]
      : [trendingNdcg, "what is trending"];
  if (heldOut?.ndcg === undefined || rival === undefined)
    return "There is too little data to judge the recommendations yet.";
  const scores = `Recommendations score ${figure(heldOut.ndcg, 2)}, against ${figure(rival, 2)} for listing ${name}`;
  return rival > 0 ? `${scores}: ${figure(heldOut.ndcg / rival, 2)} times as much.` : `${scores}.`;
}

export function qualityCard({ all, activeVersion }) {
  const series = [
    { name: "Recommendations", values: all.map((model) => model.heldOut?.ndcg) },
    { name: "Trending", values: all.map((model) => model.trendingNdcg) },
    { name: "Most liked", values: all.map((model) => model.popularityNdcg) },
  ].filter(({ values }) => values.some((value) => value !== undefined));
  const labels = all.map((model) => `Model ${model.version}, ${moment(model.createTimeMs)}`);
  return card(
    "How the recommendations do",
    element("p", {}, verdictOf(all.find(({ version }) => version === activeVersion) ?? {})),
    series.length > 0 &&
      lineChart(
        series,
        labels,
        (value) => figure(value, 2),
        "The score of each kind of list, model by model",
      ),
    hint(
      "Each model is tested on likes that it was not shown. A list of ten scores 1 if those items ",
      "come first, and 0 if it has none of them. This measure is called NDCG. Where ",
      "most likes come from these same lists, it rewards repeating them, so go by what lists earn.",
    ),
  );
}
