#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/lists/product_index.h"
#include "core/lists/reason.h"
#include "core/lists/tag_index.h"
#include "core/lists/trends.h"
#include "core/predict/fold_in.h"

namespace gingham {

// What lists need of a model, prepared once. It borrows both arguments, and any thread may use it.
struct ListIndex {
  ListIndex(const FoldIn& placer, const ListModel& lists);

  const FoldIn& fold_in;
  const Predictor& predictor;
  const ListModel& model;
  TrendIndex trends;
  TagIndex tags;
  ProductIndex interest;   // Of the items' factors.
  Dense interest_gram;     // Of the items' factors.
  Dense interest_inverse;  // Of that plus the penalty.

  size_t items() const { return predictor.members(Side::kItems); }
  bool uses_times() const { return predictor.lately_ms.has_value(); }
};

// What a server's catalogue says of the items that the model lacks.
struct UnfittedItems {
  std::function<std::span<const uint64_t>(uint32_t row)> tags_of;  // Their hashes.
  uint32_t first_unrated = kNewRow;  // Rows from this on have no ratings that a list counts.
  std::vector<uint32_t> unrated;     // Those of them to choose from.
};

// Whom a list is for, and when. Items that the model lacks have rows past its end.
struct ListContext {
  const ListIndex& index;
  const Trends& trends;
  Profile user;
  std::optional<uint32_t> cluster;       // The user's label.
  std::span<const KnownRating> history;  // In the order of SortRatings.
  // Set if items of the history may be listed. It is the history with each repeat, oldest first.
  std::optional<std::span<const KnownRating>> interactions;
  const UnfittedItems* unfitted = nullptr;
  // Called for each item that is scored or explained. It throws if nobody waits for the list.
  std::function<void()> check_wanted = [] {};

  // The item's tags in the index. `spare` comes to hold those of an item that the model lacks.
  std::span<const uint32_t> TagsOf(uint32_t item, std::vector<uint32_t>& spare) const;
  bool IsLike(float value) const { return index.predictor.scale.IsLike(value); }
};

// One way to find items for a list, and to describe any item to the ranker. It is made for one
// list, and borrows the context.
class ListSource {
 public:
  virtual ~ListSource() = default;

  // Appends about `depth` eligible items, or a few such lists. Repeats do no harm.
  virtual void Offer(size_t /*depth*/, const Eligible& /*eligible*/,
                     std::vector<Ranked>& /*items*/) const {}

  // Writes its features, which start as zeros.
  virtual void Describe(uint32_t item, const Profile& profile, float* features) const = 0;

  // What to add to the ranker's score, for a rule that must hold whatever was learned.
  virtual float Bias(uint32_t /*item*/, const Profile& /*profile*/) const { return 0; }

  // Why it would list this item, if it would.
  virtual std::optional<Reason> Explain(uint32_t /*item*/) const { return std::nullopt; }
};

// A feature for a score of either sign: about the score itself up to 1, and its log beyond.
inline float SignedLog(float x) { return std::copysign(std::log(1 + std::abs(x)), x); }

inline constexpr size_t kRecentRatings = 30;

// Calls visit(item, affinity, fast, slow) for each of the user's last ratings, newest first. The
// last two are weights that fall with the rating's age.
template <typename Visit>
void ForEachRecent(const ListContext& context, const Visit& visit) {
  const std::span<const KnownRating> history = context.history;
  float fast = 1;
  float slow = 1;
  for (size_t age = 0; age < std::min(kRecentRatings, history.size());
       ++age, fast *= 0.4F, slow *= 0.85F) {
    const KnownRating& rating = history[history.size() - 1 - age];
    visit(rating.row, Affinity(context.index.predictor.scale, rating.value), fast, slow);
  }
}

struct SourceKind {
  // Null if the source has no part in this list. Its features are then zeros.
  std::unique_ptr<ListSource> (*make)(const ListContext& context);
  // One for each feature: its weight in the score until a ranker has been learned.
  std::vector<float> plain_weights;
};

template <typename Kind>
std::unique_ptr<ListSource> MakeSource(const ListContext& context) {
  return std::make_unique<Kind>(context);
}

// Every source, each from its own file in sources/. A saved ranker knows features by their places,
// so a new source goes last, and an older ranker ignores it.
const std::vector<SourceKind>& SourceKinds();

}  // namespace gingham
