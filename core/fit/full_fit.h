#pragma once

#include "core/base/monitor.h"
#include "core/model/model.h"
#include "core/model/rating_reader.h"

// Above 20 million ratings, not all of them are held in memory. A full run fits a sample of the
// users, with 12 million ratings or an eighth of all, whichever is more. It then reads the store
// four more times, to fit every user and every item twice. The held_out figures, the warning about
// stray values and the lists of what each cluster likes come from the sample. The figures are thus
// a little worse than the final model's own.

namespace gingham {

// What is learned about the data as a whole is settled long before the last of many millions of
// ratings. So large data is fitted on a sample of its users, and the model is then extended.
struct SampleRule {
  double most_unsampled = 20e6;  // Ratings.
  double least_sample = 12e6;
  double least_share = 0.125;

  // The share of the users to hold in memory. The paper's methods always take all.
  double ShareOf(double ratings, Method method) const;
};

// Fits a model of all that the reader has. The arguments and failures are otherwise those of Fit.
Model FitStored(RatingReader& reader, const FitOptions& options, const Model* previous,
                Monitor& monitor, const SampleRule& rule = {});

}  // namespace gingham
