#include "core/fit/full_fit.h"

#include <algorithm>

#include "core/base/large_vector.h"
#include "core/fit/fit.h"
#include "core/fit/update.h"
#include "core/model/load_ratings.h"

namespace gingham {

double SampleRule::ShareOf(double ratings, Method method) const {
  if (method != Method::kAuto || ratings <= most_unsampled) return 1;
  return std::max(least_share, least_sample / ratings);
}

Model FitStored(RatingReader& reader, const FitOptions& options, const Model* previous,
                Monitor& monitor, const SampleRule& rule) {
  const UserSample users(reader, monitor);
  const double share = rule.ShareOf(users.pairs(), options.clustering.method);
  Ratings ratings = LoadRatings(reader, share, users, monitor);
  ReturnFreeMemory();
  Model model = Fit(std::move(ratings), options, previous, monitor);
  if (share == 1) return model;
  ReturnFreeMemory();
  model.ratings_at_restart = 0;  // A sample's size does not tell how much has changed.
  return ExtendModel(std::move(model), reader, users.LogStartMs(), monitor);
}

}  // namespace gingham
