#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/base/side.h"
#include "core/feedback/response_model.h"
#include "core/lists/counts/saved_counts.h"
#include "core/lists/ranker.h"

// The part of a model that serves lists alone.
//
// Each source in sources/ offers a list some dozens of candidates, and describes every candidate
// with a few features. A ranker turns those into a score: see pipeline.h.
//
// No source is best on all data, so each full run learns how to combine them. It replays up to
// 3,000 recent occasions, which are moments at which a user liked something, and trains a small
// neural network to pick the liked item from the candidates. Without times, it uses the held-out
// likes of up to 1,000 users. Visitors with no history have a ranker of their own, and so do lists
// with include_seen. So does together: it is given some items of a recent order, and learns to pick
// the rest.
//
// The newest ratings do not show every case that a server meets, so training makes up the missing
// ones:
//
// - A visitor: if under 300 occasions are visitors', others are used again with the user's history
//   hidden.
// - A user with one to four ratings: in the same way, if there are times, others are used again
//   with only their last few.
// - A user who has long been away: one occasion of twenty is used again with the user's history
//   backdated.
// - An item with no ratings: liked and random items are used again with all but their descriptions
//   hidden.
// - A request with no context: one occasion of ten is used again without its tags.
// - An item that only one source favours, such as an old one that suddenly trends: in one occasion
//   of ten, the other sources' features are moved among the candidates.

namespace gingham {

class Renumbering;
class Source;

// One source of each kind, in the order of SourceKinds(). They start with nothing fitted.
class Sources {
 public:
  Sources();
  Sources(const Sources& other);
  Sources(Sources&& other) noexcept;
  Sources& operator=(Sources other) noexcept;
  ~Sources();

  size_t size() const { return sources_.size(); }
  Source& operator[](size_t place) { return *sources_[place]; }
  const Source& operator[](size_t place) const { return *sources_[place]; }

 private:
  std::vector<std::unique_ptr<Source>> sources_;
};

// Recommendations that have rankers of their own. Saved models hold them in this order.
enum Audience : uint8_t {
  kKnownUser,
  kVisitor,   // Of whom nothing is known.
  kReturner,  // Who may be shown items that they have met.
  kBasket,    // For `together`.
  kAudiences,
};

// The ranker that holds until one is learned, and towards which learning is drawn.
const Ranker& PriorRanker(Audience audience);

struct ListModel {
  SavedClock clock;
  SavedTrends trends;
  std::vector<float> likes;  // By item. Empty in a model of an older format.
  // By row, digests of what members' records said, to tell when the rankers are out of date. A side
  // is empty if none had any.
  BySide<std::vector<uint32_t>> records;
  ResponseModel responses;  // Empty unless there were recent impressions.
  Sources sources;
  // Each has the features of FeatureNames(), in that order.
  std::array<Ranker, kAudiences> rankers = {PriorRanker(kKnownUser), PriorRanker(kVisitor),
                                            PriorRanker(kReturner), PriorRanker(kBasket)};
};

void Renumber(Side side, const Renumbering& renumbering, ListModel& lists);

// Throws kDataLoss unless every table has the right size and names only members that there are.
void CheckConsistent(const ListModel& lists, BySide<size_t> members);

}  // namespace gingham
