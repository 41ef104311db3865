#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/base/monitor.h"
#include "core/lists/context.h"
#include "core/lists/pipeline.h"
#include "core/model/rating_reader.h"
#include "core/model/ratings.h"
#include "core/model/renumbering.h"
#include "core/model/serializer.h"

// A source is one way to find items for recommendations, and to describe items to the ranker. Each
// is a file in sources/, and a line in source.cc.

namespace gingham {

// What an update has in place of the ratings in memory.
struct RatingChanges {
  const RatingReader& reader;
  const std::vector<bool>& items;  // By row: whether the update fitted the item again.
  // Set if the update carries the counts forward. The log then has only what they lack. These are
  // the new ratings and events, each user's in turn and in time order, with enough of those before
  // them to tell what they followed.
  std::optional<std::span<const HistoryEntry>> histories;
};

// What a source is fitted to. Rows are the predictor's.
struct SourceData {
  const Predictor& predictor;
  std::span<const uint32_t> labels;  // The users' clusters.
  std::span<const float> likes;      // Each item's number.
  // As in RatingLog. Both are empty if the times say nothing.
  std::span<const TimedEntry> log;
  std::span<const TimedEntry> interactions;
  // A full run sets the first of these, and an update the second.
  const SparseMatrix* values = nullptr;
  const RatingChanges* changes = nullptr;
  // Above 1 if the users are a sample. Counts are multiplied by it, so that a ranker learns on
  // features of the sizes that the whole will give.
  float scale = 1;
  std::span<const TimedEntry> purchases;  // As in RatingLog.
  const OccasionTags* tags = nullptr;
  std::span<const Entry> held_out;  // Pairs that `tags` has and a trial must not count, in order.

  // If so, a source adds to its state. Otherwise it starts afresh.
  bool carries_forward() const { return changes != nullptr && changes->histories; }
  std::span<const HistoryEntry> histories() const {
    return changes->histories.value_or(std::span<const HistoryEntry>());
  }
};

// A source's part of a model. What is large should be tables with a row for each item, saved
// through Serializer::Rows, of which an update changes few. A model is saved as its difference from
// the last.
class Source {
 public:
  virtual ~Source() = default;

  // Null if the source has no part in this list. Its features are then zeros. The finder may borrow
  // the source and both arguments. `tally` is the source's own.
  virtual std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                            const LiveTally* tally) const = 0;

  // An empty layer above `below`, which is null or from this function. Null if the source counts
  // nothing as ratings arrive.
  virtual std::unique_ptr<LiveTally> NewTally(const ListModel& /*model*/,
                                              const LiveTally* /*below*/) const {
    return nullptr;
  }

  // Fits its state, or updates it. The model's clock and trends are complete, and `tally` has
  // counted the log up to the horizon, apart from what the source has saved.
  virtual void Fit(const SourceData& /*data*/, const ListModel& /*model*/,
                   const LiveTally* /*tally*/, Monitor& /*monitor*/) {}

  virtual void RenumberItems(const Renumbering& /*items*/) {}
  // Whether a state that was read from outside is safe to use. One with nothing fitted must be.
  virtual bool IsConsistent(size_t /*items*/) const { return true; }

  // SourceOf supplies these.
  virtual std::unique_ptr<Source> Copy() const = 0;
  virtual void Transfer(Serializer<true>& reader) = 0;
  virtual void Transfer(Serializer<false>& writer) = 0;
};

// The base of a source `Kind`, whose function Fields(serializer) lists what it saves.
template <typename Kind>
class SourceOf : public Source {
 public:
  std::unique_ptr<Source> Copy() const override {
    return std::make_unique<Kind>(static_cast<const Kind&>(*this));
  }
  void Transfer(Serializer<true>& reader) override { static_cast<Kind&>(*this).Fields(reader); }
  void Transfer(Serializer<false>& writer) override { static_cast<Kind&>(*this).Fields(writer); }

 private:
  SourceOf() = default;
  friend Kind;
};

// A source that saves nothing. OwnFinder::Suits(context) says whether it has a part in a list.
template <typename OwnFinder>
class Stateless final : public SourceOf<Stateless<OwnFinder>> {
 public:
  void Fields(auto& /*serializer*/) {}
  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    return OwnFinder::Suits(context) ? std::make_unique<OwnFinder>(context) : nullptr;
  }
};

struct Feature {
  // A saved ranker knows a feature by its source's name and this. So a released name keeps its
  // meaning, and a feature that changes takes a new one.
  std::string_view name;
  // Its weight in the log odds for as long as the data says nothing else. See PriorRanker.
  float prior = 0;
  float visitor_prior = 0;
  float basket_prior = 0;
};

struct SourceKind {
  template <typename Kind>
  static SourceKind Of(std::string_view name, std::vector<Feature> features) {
    return {name, std::move(features),
            []() -> std::unique_ptr<Source> { return std::make_unique<Kind>(); }};
  }

  std::string_view name;
  std::vector<Feature> features;  // In the order in which its finder sets them.
  std::unique_ptr<Source> (*make)();
};

const std::vector<SourceKind>& SourceKinds();

// The place among those of the source with this name, or their number if there is none.
size_t PlaceOfSource(std::string_view name);

// Every source's features in turn, each named like "trending.fast".
const std::vector<std::string>& FeatureNames();

// The pipeline of `recommend`, `rank` and `together`: every source, and the audience's ranker. It
// borrows the context.
ListPipeline Recommendations(const ListContext& context);

// A feature for a score of either sign: about the score itself up to 1, and its log beyond.
inline float SignedLog(float x) { return std::copysign(std::log(1 + std::abs(x)), x); }

}  // namespace gingham
