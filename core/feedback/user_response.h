#pragma once

#include <span>
#include <vector>

#include "core/feedback/cluster_odds.h"

namespace gingham {

// What a response model makes of one user.
class UserResponse {
 public:
  // The choices to expect from one look at an item of quality 1 that has this row of clusters.
  float Rate(const float* item) const;
  // The same, drawn towards the user's own record with such items, where that of the user's
  // clusters differs from it.
  float OwnRate(const float* item) const;
  // The relative variance of the rate over the clusters that the item may be in. It is 0 until the
  // user is placed.
  float Spread(const float* item) const;

 private:
  friend class UserPlacer;
  enum Part : uint8_t {
    kRates,
    kSquaredRates,
    kOwnRates,
    kClusters,
    kKeenClusters,
    kChosen,
    kExposure,
    kParts
  };

  Dense rows_{kParts, kResponseWidth};
};

// The looks that an Attention gives each showing, from tables.
class LookTable {
 public:
  explicit LookTable(const Attention& attention);

  float operator()(const Showing& showing) const {
    if (showing.way == Showing::kFound) return 0;
    return by_position_[std::min<size_t>(showing.position, by_position_.size() - 1)] *
           by_passes_[showing.passes];
  }

 private:
  std::vector<float> by_position_;
  std::vector<float> by_passes_;
};

// Places users from their showings, so a model need keep nothing of them. It borrows the model, and
// any thread may use it.
class UserPlacer {
 public:
  explicit UserPlacer(const ResponseModel& model);

  // The showings are in time order. Their items are places in the model, and any past its end are
  // skipped. Only what was known before `before_ms` counts.
  void Place(std::span<const Showing> showings, UserResponse& user,
             int64_t before_ms = Showing::kNever) const;

  const ResponseModel& model() const { return model_; }
  const LookTable& looks() const { return looks_; }

 private:
  const ResponseModel& model_;
  LookTable looks_;
  std::vector<BlockRates> rates_;  // By clustering.
  std::vector<float> log_shares_;
  std::vector<float> qualities_;  // By item.
};

// Describes an item to a ranker. Each is the log of a factor in the chance of a choice, and is near
// 0 if little is known.
enum ResponseFeature : uint8_t { kBlockRate, kOwnRecord, kQuality, kResponseFeatures };
void DescribeResponse(const ResponseModel& model, const UserResponse& user, const float* clusters,
                      const Evidence& evidence, std::span<float> features);

// Adds `weight` times one row to another.
inline void AddRow(float weight, const float* from, float* to) {
#pragma omp simd
  for (size_t k = 0; k < kResponseWidth; ++k) to[k] += weight * from[k];
}

}  // namespace gingham
