#include "tests/support/planted_data.h"

#include "core/fit/fit.h"
#include "core/quality/agreement.h"

namespace gingham {

std::string IdOf(Side side, size_t row) {
  return (side == Side::kUsers ? "u" : "i") + std::to_string(row);
}

PlantedOptions EasyOptions(uint64_t seed) {
  return {.members = {160, 120}, .clusters = {4, 4}, .ratings_per_user = 70, .seed = seed};
}

Observations ObservationsOf(const Planted& planted, PlantedValues values) {
  const auto level = [=](uint32_t, uint32_t, float value) {
    return static_cast<uint8_t>(values == PlantedValues::kThumbs ? (value + 1) / 2 : value - 1);
  };
  constexpr std::array<size_t, 3> kLevels = {2, 5, 1};
  return {MapValues(planted.Matrix(), level), kLevels[static_cast<size_t>(values)]};
}

Ratings RatingsOf(const Planted& planted) {
  BySide<std::vector<std::string>> ids;
  for (const Side side : kSides) {
    for (size_t row = 0; row < planted.truth[side].labels.size(); ++row)
      ids[side].push_back(IdOf(side, row));
  }
  return MakeRatings(ids, planted.ratings);
}

std::vector<Rating> ListOf(std::span<const Entry> entries) {
  std::vector<Rating> ratings;
  for (const auto& [user, item, value] : entries)
    ratings.push_back({{IdOf(Side::kUsers, user), IdOf(Side::kItems, item)}, value});
  return ratings;
}

Model FitModel(const Ratings& ratings, const FitOptions& options, const Model* previous) {
  Monitor monitor;
  return Fit(ratings, options, previous, monitor);
}

double Accuracy(const CoPartition& found, const Planted& planted) {
  double accuracy = 0;
  for (const Side side : kSides)
    accuracy += Compare(found[side].labels, planted.truth[side].labels).matched_accuracy / 2;
  return accuracy;
}

double Accuracy(const Model& model, const Planted& planted) {
  double accuracy = 0;
  for (const Side side : kSides) {
    std::vector<uint32_t> truth;
    for (const std::string& id : model.rosters[side].ids)
      truth.push_back(planted.truth[side].labels[std::stoul(id.substr(1))]);
    accuracy += Compare(model.rosters[side].labels, truth).matched_accuracy / 2;
  }
  return accuracy;
}

}  // namespace gingham
