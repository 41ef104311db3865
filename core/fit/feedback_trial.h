#pragma once

#include <functional>

#include "core/feedback/feedback.h"
#include "core/feedback/shown_ranker.h"
#include "core/fit/holdout.h"
#include "core/replay/occasions.h"

namespace gingham {

// Replays the newest lists that were shown, with models that have not seen them, to learn the
// ShownWeights. It borrows the feedback.
class FeedbackTrial {
 public:
  FeedbackTrial(const Ratings& ratings, const Holdout& holdout);

  // One for each list, oldest first. They have no likes.
  std::span<const Occasion> occasions() const { return occasions_; }

  // Scores the lists' items. ranker_for(context, user) must not have learned from that user.
  using RankerFor = std::function<const Ranker&(const ListContext& context, uint32_t user)>;
  void AddLogOdds(const ListIndex& index, const Stream& stream, const RankerFor& ranker_for,
                  const Monitor& monitor);

  // Fits the model's responses, and makes its rankers score by them. `previous` may be empty, but
  // the feedback may not.
  void Finish(const ResponseModel& previous, uint64_t seed, ListModel& lists,
              const Monitor& monitor);

 private:
  void ChooseLists(const Ratings& ratings);
  void AddResponses(const ResponseModel& trial, const Monitor& monitor);

  const Feedback& feedback_;
  int64_t cut_ms_;
  std::vector<uint32_t> item_rows_;  // In the ratings, or kNoPlace, by the feedback's items.
  std::vector<Occasion> occasions_;
  std::vector<uint32_t> users_;  // In the feedback, by occasion. So are the lists.
  std::vector<std::vector<ShownItem>> lists_;
  bool has_log_odds_ = false;
};

}  // namespace gingham
