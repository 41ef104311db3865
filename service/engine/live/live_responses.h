#pragma once

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <mutex>

#include "core/feedback/user_response.h"
#include "storage/rows/stable_array.h"
#include "storage/store.h"

namespace gingham {

class IndexedModel;

// A response model, with the showings from its horizon on added to its items' evidence. Items go by
// their numbers in the store. Any thread may use it.
//
// Writers do nothing for it. CatchUp reads again each user who has changed, and replaces that
// user's part of the sums. The sums are whole numbers, so they depend on the stored events alone,
// and not on the order in which those came.
class LiveResponses {
 public:
  // The model must have responses.
  LiveResponses(const IndexedModel& indexed, const Store& store);

  // Takes in every write that was acknowledged before the call.
  void CatchUp() const;

  // Returns the item's row of clusters, which it may put in `spare`.
  const float* ClustersOf(uint32_t item, const CatalogIndex& catalog, Dense& spare) const;
  Evidence EvidenceOf(uint32_t item) const;
  // It changes whenever an item's evidence does.
  uint64_t digest() const { return digest_; }

  // Of one user, as the model takes them.
  std::vector<Showing> ShowingsOf(const Row& row) const;
  // The showings are in time order.
  void Place(std::vector<Showing> showings, UserResponse& user) const;

  // The items that may be the best of all, as of the model.
  const std::vector<uint32_t>& leaders() const { return leaders_; }

 private:
  // One item's evidence from one showing. Expected choices are in fixed point.
  struct Step {
    uint32_t item = 0;
    int32_t expected = 0;
    bool chosen = false;
    bool found = false;
  };
  using Part = std::vector<Step>;
  struct Sums {
    std::atomic<int64_t> expected;
    std::atomic<int32_t> chosen;
    std::atomic<int32_t> found;
  };

  uint32_t PlaceOf(uint32_t item) const;  // In the model, or kNoPlace.
  Part PartOf(uint32_t user) const;
  bool IsSampled(uint32_t user) const;
  void Replace(uint32_t user, Part part) const;
  void Add(const Part& part, int sign) const;

  const IndexedModel& indexed_;
  const Store& store_;
  const ResponseModel& model_;
  UserPlacer placer_{model_};
  std::vector<uint32_t> places_;  // By number, for the items that existed at the start.
  std::vector<uint32_t> leaders_;

  mutable StableArray<Sums> sums_;
  mutable std::atomic<uint64_t> digest_ = 0;
  mutable std::atomic<uint64_t> sequence_;  // Up to which users have been read.

  mutable std::mutex mutex_;  // For CatchUp, which alone uses the rest.
  mutable absl::flat_hash_map<uint32_t, Part> parts_;
  mutable size_t steps_ = 0;
  // To bound memory when runs are far apart, it counts only one user in 2 to this power.
  mutable int halvings_ = 0;
};

}  // namespace gingham
