#pragma once

#include <functional>

#include "core/feedback/exploration.h"
#include "core/feedback/user_response.h"

namespace gingham {

// What one list knows from impressions, as of now. Items go by the list's rows.
struct Responses {
  struct Item {
    uint64_t hash = 0;                // Of its id.
    const float* clusters = nullptr;  // It lasts until the next item is asked for.
    Evidence evidence;
  };

  // What exploration multiplies the score of this item by. See Policy::draw.
  double Draw(const Item& of, const QualityPrior& quality, double shortfall = 1) const;

  std::function<Item(uint32_t row)> item;
  UserResponse user;
  Exploration exploration;
  std::function<std::vector<uint32_t>()> pool;  // Finds the items that are worth scoring.
};

// The place among FeatureNames() of the first ResponseFeature.
size_t FirstResponseFeature();

}  // namespace gingham
