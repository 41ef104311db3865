#include <algorithm>
#include <map>

#include "service/engine/limits.h"
#include "service/engine/live/live_model.h"
#include "service/engine/queries.h"

namespace gingham {
namespace {

// Looks each member of a batch up once, however many of its pairs name it.
template <typename Found>
class Memo {
 public:
  explicit Memo(std::function<Found(Side, const std::string&)> find) : find_(std::move(find)) {}

  const Found& operator()(Side side, const std::string& id) {
    const auto [entry, is_new] = found_[side].try_emplace(id);
    if (is_new) entry->second = find_(side, id);
    return entry->second;
  }

 private:
  std::function<Found(Side, const std::string&)> find_;
  BySide<std::map<std::string_view, Found>> found_;
};

std::optional<double> MeanRating(const Store& store, Side side, const std::string& id) {
  const std::optional<uint32_t> number = store.dictionary(side).Find(id);
  const Row row = number ? store.Latest().RowOf(side, *number) : Row();
  const std::span<const Cell> ratings = RatingsIn(row);
  if (ratings.empty()) return std::nullopt;
  double mean = 0;
  for (const Cell& cell : ratings) mean += cell.update.value / static_cast<double>(ratings.size());
  return mean;
}

Explanation Explain(const Model& model, const Member& user, const Member& item,
                    const Scorer& scorer) {
  const RatingScale& scale = model.predictor.scale;
  const Terms terms = scorer.TermsFor(item.profile);
  Explanation explanation;
  if (user.label && item.label) explanation.block = BlockInfoOf(model, {*user.label, *item.label});
  for (size_t term = 0; term < kRatingTerms && !scale.likes_only(); ++term) {
    // A member's drift is shown as part of its offset.
    const size_t offset = term == kItemRecentErrors ? kItemOffset : kUserOffset;
    explanation.shares[term < explanation.shares.size() ? term : offset] +=
        scale.spread * scorer.blend().rating[term] * terms[term];
  }
  explanation.shares[kConstant] += scale.mean;
  return explanation;
}

Prediction PredictWith(const LiveModel& live, const Member& user, const Member& item,
                       bool explain) {
  const Scorer scorer(live.model().predictor, user.profile);
  const Guess guess = scorer.Predict(item.profile);
  Prediction prediction{guess.rating, guess.like_probability, guess.deviation,
                        std::max(user.basis, item.basis)};
  if (explain) prediction.explanation = Explain(live.model(), user, item, scorer);
  return prediction;
}

}  // namespace

std::vector<Prediction> Queries::Predict(std::span<const BySide<std::string>> pairs,
                                         bool explain) const {
  CheckPairs(pairs);
  std::vector<Prediction> predictions;
  predictions.reserve(pairs.size());
  const auto present = [&](Side side, const std::string& id) {
    return side == Side::kUsers ? store_.ResolveUser(id) : id;
  };
  Memo<Member> members(
      [&](Side side, const std::string& id) { return live_->Find(side, present(side, id)); });
  Memo<std::optional<double>> means([&](Side side, const std::string& id) {
    return MeanRating(store_, side, present(side, id));
  });
  for (const auto& [user, item] : pairs) {
    CheckWanted();
    if (live_) {
      predictions.push_back(
          PredictWith(*live_, members(Side::kUsers, user), members(Side::kItems, item), explain));
      continue;
    }
    // The user's mean rating, or else the item's, or else zero.
    const std::optional<double> own = means(Side::kUsers, user);
    predictions.push_back({.rating = own ? *own : means(Side::kItems, item).value_or(0)});
  }
  return predictions;
}

}  // namespace gingham
