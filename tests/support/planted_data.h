#pragma once

#include <string>
#include <vector>

#include "core/clustering/clustering.h"
#include "core/model/model.h"
#include "core/model/ratings.h"
#include "core/quality/planted.h"
#include "storage/write.h"

// Planted data in the forms that each layer takes.

namespace gingham {

// "u7" or "i7".
std::string IdOf(Side side, size_t row);

// Small, dense enough to be recovered exactly, and quick to fit.
PlantedOptions EasyOptions(uint64_t seed = 1);

// Thumbs are two levels, stars five, and likes one.
Observations ObservationsOf(const Planted& planted, PlantedValues values = PlantedValues::kThumbs);

Ratings RatingsOf(const Planted& planted);
std::vector<Rating> ListOf(std::span<const Entry> entries);

Model FitModel(const Ratings& ratings, const FitOptions& options = {},
               const Model* previous = nullptr);

// Matched accuracy, as the mean over both sides.
double Accuracy(const CoPartition& found, const Planted& planted);
double Accuracy(const Model& model, const Planted& planted);

}  // namespace gingham
