#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "core/lists/context.h"
#include "core/model/model.h"
#include "core/predict/fold_in.h"
#include "service/engine/answers.h"
#include "service/engine/lists/item_selection.h"
#include "service/engine/live/live_responses.h"
#include "service/engine/live/live_trends.h"
#include "service/engine/live/user_ratings.h"
#include "service/engine/profiles/profile_cache.h"
#include "storage/interactions.h"
#include "storage/store.h"

namespace gingham {

// What is known of a user or item right now.
struct Member {
  Basis basis = Basis::kFallback;
  Profile profile;                             // The average member's, for a fallback.
  std::optional<uint32_t> label;               // Unset for a fallback.
  std::shared_ptr<const Placement> placement;  // Owns the profile's rows, unless the model does.
  float described = 0;  // The share of its DescribedPrior, unless the model has applied that.
};

// An immutable model joined to the store that it serves beside.
//
// A member whose ratings are those that the model saw is answered by the model. Any other is placed
// from all of its current ratings, and an item with few from its description too. So an answer
// depends on the model and the store alone: not on how they arrived, on restarts, or on which model
// served before.
//
// A busy member has kBusyRatings ratings or more, and reading them all would be slow. A user that
// the model saw as busy keeps its profile, with a fresh drift, and any other busy user is placed
// from its newest ratings. A busy item keeps its profile until a sixteenth of its ratings have
// changed, and is then placed again in the background; only there does an answer depend on when it
// was asked before. Any thread may use the class.
class LiveModel {
 public:
  LiveModel(Model model, const Store& store);

  const Model& model() const { return model_; }
  uint64_t version() const { return model_.summary.version; }

  Member Find(Side side, std::string_view id) const;

  // The cluster's label, or those of the group's clusters. Throws kNotFound if the model lacks it.
  std::vector<uint32_t> LabelsIn(Side side, ClusterOrGroup wanted) const;
  const ProfileCache& profiles() const { return profiles_; }

  // It has every kind of event of any view that was taken before the call.
  std::shared_ptr<const EventRule> event_rule() const;
  std::vector<Interaction> InteractionsOf(const Row& cells) const;
  // Places a member from ratings that are in order.
  Member Place(Side side, std::span<const KnownRating> ratings) const;

  // The model's row for a number in the store's dictionary. An id that was deleted and has come
  // back since the fit has none: its row is of ratings that are gone.
  std::optional<uint32_t> RowOf(Side side, uint32_t number) const;

  // The reverse, if the store has the id.
  std::optional<uint32_t> NumberOf(Side side, uint32_t row) const;

  // The rows whose ids the store lacked when the model started to serve.
  const std::vector<uint32_t>& UnnumberedRows(Side side) const { return unnumbered_[side]; }

  std::shared_ptr<const ItemSelection> Select(const std::string& filter) const {
    return selections_.Find(filter);
  }
  const ListIndex& list_index() const { return list_index_; }
  std::shared_ptr<const TrendSnapshot> trends() const { return trends_->Current(); }
  // Null unless the model has learned from impressions.
  const LiveResponses* responses() const { return responses_.get(); }

  // Whether the model's member at `row` has not been deleted. Quicker than Find.
  bool Exists(Side side, uint32_t row) const;

  UserRatings RatingsBy(uint32_t user) const { return user_ratings_.Find(user); }

  // Whether the member with this number in the store has any ratings, or events that count.
  bool HasRatings(Side side, uint32_t number) const;

  // A newcomer is a number in the store that the model has no row for. Some may be erased. These
  // give the least that is `first` or above, and the greatest that is below `end`.
  std::optional<uint32_t> NextNewcomer(Side side, uint32_t first) const;
  std::optional<uint32_t> PreviousNewcomer(Side side, uint32_t end) const;

 private:
  struct Known {
    uint64_t sequence = 0;  // At which the ratings were read.
    uint32_t ratings = 0;   // And events. It is 0 if none of them counts.
    LastChange then;        // For its counts.
    Member member;
  };

  // One for each pair, as the predictor takes them, in order.
  std::vector<KnownRating> RatingsOf(Side side, std::span<const Interaction> pairs) const;
  bool HasComeBack(Side side, uint32_t number, std::string_view id) const;
  Member FindByRatings(Side side, std::string_view id, std::optional<uint32_t> number) const;
  Member WithDescription(uint32_t item, Member rated) const;
  Member FromModel(Side side, uint32_t row) const;
  Member Fallback(Side side) const { return {.profile = fold_in_.ProfileOf(side, kNewRow)}; }
  // Reads the member's ratings if they have changed since that was last done, unless it is a busy
  // item.
  Known Current(Side side, uint32_t number) const;
  // The last reading, or else what the model saw of a busy item. The caller holds the mutex.
  Known* Remembered(Side side, uint32_t number, const LastChange& now) const;
  Known Remember(Side side, uint32_t number) const;
  Known Read(Side side, uint32_t number) const;

  Model model_;
  const Store& store_;
  FoldIn fold_in_;
  ListIndex list_index_{fold_in_, model_.lists};
  UserRatingsCache user_ratings_{store_, [this] { return event_rule(); }};
  BySide<std::vector<uint32_t>> rows_;       // By number, for the ids that existed at the start.
  BySide<std::vector<uint32_t>> newcomers_;  // Among the same ids.
  BySide<std::vector<uint32_t>> numbers_;    // By row, or kNewRow: the reverse of `rows_`.
  BySide<std::vector<uint32_t>> unnumbered_;
  SelectionCache selections_{store_, *this};
  ProfileCache profiles_;
  std::unique_ptr<const LiveTrends> trends_;
  std::unique_ptr<const LiveResponses> responses_;

  mutable std::mutex rule_mutex_;
  mutable std::shared_ptr<const EventRule> rule_;

  mutable std::mutex mutex_;
  mutable BySide<absl::flat_hash_map<uint32_t, Known>> known_;
  mutable std::future<void> refresh_;  // One at a time. Last, so that it ends first.
};

// Throws kFailedPrecondition if `live` is null, which means that there is no model yet.
const LiveModel& RequireModel(const std::shared_ptr<const LiveModel>& live);

}  // namespace gingham
