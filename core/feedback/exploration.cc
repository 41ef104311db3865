#include "core/feedback/exploration.h"

#include "core/base/random.h"
#include "core/feedback/response_model.h"

namespace gingham {

double Exploration::Draw(uint64_t item_hash, const std::function<double()>& variance) const {
  Random random(Mix(seed, item_hash));
  if (!random.Chance(strength)) return 1;
  return std::max(1.0, GammaFromNormal(1 / variance(), random.Normal()));
}

}  // namespace gingham
