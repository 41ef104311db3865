#pragma once

#include "core/lists/sources/response.h"
#include "service/engine/lists/list_filter.h"

namespace gingham {

// What one list takes from impressions: what is known of each item, and the draws by which it
// explores. It borrows its arguments.
class ListFeedback {
 public:
  // `live` is null if there is no model. `seed` is a hash of the request. The list explores as
  // strongly as `asked`, or if that is unset, as usual for a store that has recent impressions.
  ListFeedback(const LiveModel* live, const Store& store, const ItemRows& items,
               const ListFilter& filter, uint64_t seed, std::optional<double> asked);
  ListFeedback(ListFeedback&&) = delete;  // Its functions point at it.

  // For Policy::draw.
  std::function<double(uint32_t row, double shortfall)> Draws() const;

  // For the list's user, who also likes the items with these numbers. Null unless the model has
  // responses.
  const Responses* PlaceUser(std::span<const uint32_t> liked);

  // How good an item is while there is no model: the chance that it is chosen when it is shown, or
  // if there are no impressions, its number of likes.
  float WorthWithoutModel(uint32_t row) const;

 private:
  Responses::Item Describe(uint32_t row) const;
  Evidence EvidenceWithoutModel(uint32_t row) const;
  std::vector<uint32_t> Pool() const;

  const LiveModel* live_;
  const LiveResponses* shown_;  // Null unless the model has responses.
  const Store& store_;
  const ItemRows& items_;
  const ListFilter& filter_;
  QualityPrior quality_;
  float rate_without_model_ = 0;  // Likes for each impression, or 0 if there are none.
  Responses responses_;
  mutable Dense spare_;
};

}  // namespace gingham
