#include "service/engine/lookups/matrix_picture.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "service/engine/profiles/sample.h"

namespace gingham {
namespace {

constexpr double kRatingsPerCell = 4;
constexpr double kMostBands = 140;

std::vector<Entry> SampleRatings(const LiveModel& live, const Store& store) {
  const Model& model = live.model();
  std::vector<Entry> sample;
  ForEachSampledUser(live, store, [&](uint32_t user, const Row& cells) {
    for (const Interaction& pair : live.InteractionsOf(cells)) {
      const std::optional<uint32_t> item = live.RowOf(Side::kItems, pair.other);
      const float value = PairValue(pair.value).is_rating()
                              ? pair.value
                              : model.predictor.scale.Bounded(pair.value);
      if (item && pair.is_last) sample.push_back({user, *item, value});
    }
  });
  return sample;
}

// Cuts a side into about `wanted` bands with about as many ratings each, and returns each row's.
std::vector<uint32_t> CutIntoBands(const Model& model, Side side, std::span<const Entry> sample,
                                   double wanted, MatrixPicture& picture) {
  const Roster& roster = model.rosters[side];
  std::vector<uint32_t> rows(roster.ids.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, [&](uint32_t row) {
    return std::tuple(roster.IdOf(Tier::kGroups, roster.labels[row]), roster.ClusterOf(row).id,
                      -model.predictor.posterior[side][row][roster.labels[row]]);
  });
  std::vector<uint32_t> ratings(rows.size());
  for (const Entry& entry : sample) ++ratings[entry[side]];

  const double per_band = static_cast<double>(sample.size()) / wanted;
  std::vector<uint32_t> band_of(rows.size());
  std::vector<MatrixPicture::Stripe>& stripes = picture.stripes[side];
  double filled = 0;
  for (const uint32_t row : rows) {
    const bool new_cluster = stripes.empty() || stripes.back().cluster != roster.ClusterOf(row).id;
    if (new_cluster) stripes.push_back({roster.ClusterOf(row).id});
    if (new_cluster || (ratings[row] > 0 && filled + ratings[row] / 2.0 > per_band)) {
      ++stripes.back().bands;
      ++picture.bands[side];
      filled = 0;
    }
    filled += ratings[row];
    band_of[row] = picture.bands[side] - 1;
  }
  return band_of;
}

}  // namespace

MatrixPicture DrawMatrix(const LiveModel& live, const Store& store) {
  const std::vector<Entry> sample = SampleRatings(live, store);
  const double wanted =
      std::clamp(std::sqrt(static_cast<double>(sample.size()) / kRatingsPerCell), 24.0, kMostBands);
  MatrixPicture picture;
  BySide<std::vector<uint32_t>> band_of;
  for (const Side side : kSides)
    band_of[side] = CutIntoBands(live.model(), side, sample, wanted, picture);
  picture.cells.resize(size_t{picture.bands.users} * picture.bands.items);
  for (const auto& [user, item, value] : sample) {
    MatrixPicture::Cell& cell =
        picture.cells[size_t{band_of.users[user]} * picture.bands.items + band_of.items[item]];
    cell.mean += (value - cell.mean) / ++cell.count;
  }
  return picture;
}

}  // namespace gingham
