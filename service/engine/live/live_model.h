#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "core/model/patch.h"
#include "service/engine/answers.h"
#include "service/engine/lists/item_selection.h"
#include "service/engine/live/indexed_model.h"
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

// One version of a model, joined to the store that it serves beside.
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
  // `earlier` is null, or a version with the same clusters, whose profiles may still serve.
  LiveModel(std::shared_ptr<const IndexedModel> tables, std::optional<ModelPatch> patch,
            const Store& store, const LiveModel* earlier = nullptr);

  // If there is a patch, the model's own summary is that of an earlier version.
  const Model& model() const { return model_; }
  const ModelPatch* patch() const { return patch_ ? &*patch_ : nullptr; }
  const ModelSummary& summary() const { return patch_ ? patch_->summary : model_.summary; }
  uint64_t version() const { return summary().version; }

  // These are its tables'.
  const std::shared_ptr<const IndexedModel>& tables() const { return tables_; }
  const ListIndex& list_index() const { return tables_->list_index(); }
  std::shared_ptr<const TrendSnapshot> trends() const { return tables_->trends(); }
  const LiveResponses* responses() const { return tables_->responses(); }
  std::shared_ptr<const EventRule> event_rule() const { return tables_->event_rule(); }
  UserRatings RatingsBy(uint32_t user) const { return tables_->RatingsBy(user); }
  std::optional<uint32_t> RowOf(Side side, uint32_t number) const {
    return tables_->RowOf(side, number);
  }
  std::optional<uint32_t> NumberOf(Side side, uint32_t row) const {
    return tables_->NumberOf(side, row);
  }
  const std::vector<uint32_t>& UnnumberedRows(Side side) const {
    return tables_->UnnumberedRows(side);
  }
  std::optional<uint32_t> NextNewcomer(Side side, uint32_t first) const {
    return tables_->NextNewcomer(side, first);
  }
  std::optional<uint32_t> PreviousNewcomer(Side side, uint32_t end) const {
    return tables_->PreviousNewcomer(side, end);
  }

  Member Find(Side side, std::string_view id) const;

  // The cluster's label, or those of the group's clusters. Throws kNotFound if the model lacks it.
  std::vector<uint32_t> LabelsIn(Side side, ClusterOrGroup wanted) const;
  const ProfileCache& profiles() const { return *profiles_; }

  std::vector<Interaction> InteractionsOf(const Row& cells) const;

  // Places a member from ratings that are in order.
  Member Place(Side side, std::span<const KnownRating> ratings) const;

  // What the next patch should have of this member. Nothing if it is busy, or if the model's tables
  // are right about it.
  std::optional<PatchedMember> ForPatch(Side side, uint32_t number) const;

  std::shared_ptr<const ItemSelection> Select(const std::string& filter) const {
    return selections_.Find(filter);
  }

  // Whether the model's member at `row` has not been deleted. Quicker than Find.
  bool Exists(Side side, uint32_t row) const;

  // Whether the member with this number in the store has any ratings, or events that count.
  bool HasRatings(Side side, uint32_t number) const;

 private:
  struct Known {
    uint64_t sequence = 0;  // At which the ratings were read.
    uint32_t ratings = 0;   // And events. It is 0 if none of them counts.
    LastChange then;        // For its counts.
    Member member;
    uint64_t digest = 0;  // See RatingDigest.
  };

  // One for each pair, as the predictor takes them, in order.
  std::vector<KnownRating> RatingsOf(Side side, std::span<const Interaction> pairs) const;
  const PatchedMember* Patched(Side side, std::string_view id) const;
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

  std::shared_ptr<const IndexedModel> tables_;
  std::optional<ModelPatch> patch_;
  const Store& store_;
  const Model& model_ = tables_->model();
  const FoldIn& fold_in_ = tables_->fold_in();
  SelectionCache selections_{store_, *this};
  std::shared_ptr<const ProfileCache> profiles_;

  mutable std::mutex mutex_;
  mutable BySide<absl::flat_hash_map<uint32_t, Known>> known_;
  mutable std::future<void> refresh_;  // One at a time. Last, so that it ends first.
};

// Throws kFailedPrecondition if `live` is null, which means that there is no model yet.
const LiveModel& RequireModel(const std::shared_ptr<const LiveModel>& live);

}  // namespace gingham
