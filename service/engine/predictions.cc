#include <algorithm>

#include "service/engine/limits.h"
#include "service/engine/live_model.h"
#include "service/engine/queries.h"

namespace gingham {
namespace {

// The user's mean rating, or else the item's, or else zero.
Prediction PredictWithoutModel(const Store& store, const BySide<std::string>& pair) {
  for (const Side side : kSides) {
    const std::optional<uint32_t> number = store.dictionary(side).Find(pair[side]);
    const Row row = number ? store.Latest().RowOf(side, *number) : Row();
    if (row.empty()) continue;
    double mean = 0;
    for (const Cell& cell : row) mean += cell.update.value / static_cast<double>(row.size());
    return {.rating = mean};
  }
  return {};
}

Explanation Explain(const Model& model, const Member& user, const Member& item,
                    const Terms& terms) {
  const Predictor& predictor = model.predictor;
  Explanation explanation;
  if (user.label && item.label) explanation.block = BlockInfoOf(model, {*user.label, *item.label});
  for (size_t term = 0; term < kRatingTerms; ++term) {
    explanation.shares[term] =
        predictor.scale.spread * predictor.tuning.rating_weights[term] * terms[term];
  }
  explanation.shares[kConstant] += predictor.scale.mean;
  return explanation;
}

Prediction PredictWith(const LiveModel& live, const BySide<std::string>& pair, bool explain) {
  const Predictor& predictor = live.model().predictor;
  const Member user = live.Find(Side::kUsers, pair.users);
  const Member item = live.Find(Side::kItems, pair.items);
  const Terms terms = Scorer(predictor, user.profile).TermsFor(item.profile);
  Prediction prediction{predictor.RatingFrom(terms), predictor.LikeProbabilityFrom(terms),
                        std::max(user.basis, item.basis)};
  if (explain) prediction.explanation = Explain(live.model(), user, item, terms);
  return prediction;
}

}  // namespace

std::vector<Prediction> Queries::Predict(std::span<const BySide<std::string>> pairs,
                                         bool explain) const {
  CheckPairs(pairs);
  std::vector<Prediction> predictions;
  predictions.reserve(pairs.size());
  for (const BySide<std::string>& pair : pairs) {
    predictions.push_back(live_ ? PredictWith(*live_, pair, explain)
                                : PredictWithoutModel(store_, pair));
  }
  return predictions;
}

}  // namespace gingham
