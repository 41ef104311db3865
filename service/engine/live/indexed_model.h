#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/lists/context.h"
#include "core/lists/member_search.h"
#include "core/model/model.h"
#include "service/engine/live/live_responses.h"
#include "service/engine/live/live_trends.h"
#include "service/engine/live/user_ratings.h"
#include "storage/store.h"

namespace gingham {

// A model's tables as they serve beside a store: matched to its numbers, indexed, and with the
// counts that go on as ratings arrive. The versions that only patch the model share this. Any
// thread may use it.
class IndexedModel {
 public:
  IndexedModel(Model model, const Store& store);

  const Model& model() const { return model_; }
  const FoldIn& fold_in() const { return fold_in_; }
  const ListIndex& list_index() const { return list_index_; }
  const MemberSearch& search() const { return search_; }
  std::shared_ptr<const TrendSnapshot> trends() const { return trends_->Current(); }
  // Null unless the model has learned from impressions.
  const LiveResponses* responses() const { return responses_.get(); }

  // How many rows have each label.
  const std::vector<uint64_t>& sizes(Side side) const { return sizes_[side]; }

  // It has every kind of event of any view that was taken before the call.
  std::shared_ptr<const EventRule> event_rule() const;
  UserRatings RatingsBy(uint32_t user) const { return user_ratings_.Find(user); }

  // The model's row for a number in the store's dictionary. An id that was deleted and has come
  // back since the fit has none: its row is of ratings that are gone.
  std::optional<uint32_t> RowOf(Side side, uint32_t number) const;
  bool HasComeBack(Side side, uint32_t number, std::string_view id) const;
  // The reverse, if the store has the id.
  std::optional<uint32_t> NumberOf(Side side, uint32_t row) const;

  // The same two as they were when the model started to serve, with kNewRow for none.
  std::span<const uint32_t> first_rows(Side side) const { return rows_[side]; }
  std::span<const uint32_t> first_numbers(Side side) const { return numbers_[side]; }
  // The rows that had no number then.
  const std::vector<uint32_t>& UnnumberedRows(Side side) const { return unnumbered_[side]; }

  // A newcomer is a number in the store that the model has no row for. Some may be erased. These
  // give the least that is `first` or above, and the greatest that is below `end`.
  std::optional<uint32_t> NextNewcomer(Side side, uint32_t first) const;
  std::optional<uint32_t> PreviousNewcomer(Side side, uint32_t end) const;

 private:
  Model model_;
  const Store& store_;
  FoldIn fold_in_{model_.predictor};
  ListIndex list_index_{fold_in_, model_.lists};
  MemberSearch search_{model_.predictor};
  UserRatingsCache user_ratings_{store_, [this] { return event_rule(); }};
  BySide<std::vector<uint64_t>> sizes_;
  BySide<std::vector<uint32_t>> rows_;
  BySide<std::vector<uint32_t>> numbers_;
  BySide<std::vector<uint32_t>> newcomers_;  // Among the numbers that `rows_` has.
  BySide<std::vector<uint32_t>> unnumbered_;
  std::unique_ptr<const LiveTrends> trends_;
  std::unique_ptr<const LiveResponses> responses_;

  mutable std::mutex rule_mutex_;
  mutable std::shared_ptr<const EventRule> rule_;
};

}  // namespace gingham
