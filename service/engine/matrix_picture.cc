#include "service/engine/matrix_picture.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/random.h"

namespace gingham {
namespace {

constexpr double kMostRatingsRead = 500'000;
constexpr double kRatingsPerCell = 4;
constexpr double kMostBands = 140;

// Cuts a side into about `wanted` bands, and returns the band of each row.
std::vector<uint32_t> CutIntoBands(const Model& model, Side side, double wanted,
                                   MatrixPicture& picture) {
  const Roster& roster = model.rosters[side];
  std::vector<uint32_t> rows(roster.ids.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, [&](uint32_t row) {
    return std::pair(roster.ClusterOf(row).id,
                     -model.predictor.posterior[side][row][roster.labels[row]]);
  });
  std::vector<uint32_t> band_of(rows.size());
  for (size_t first = 0, end = 0; first < rows.size(); first = end) {
    while (end < rows.size() && roster.labels[rows[end]] == roster.labels[rows[first]]) ++end;
    const size_t size = end - first;
    const auto bands = std::clamp<size_t>(
        std::lround(wanted * static_cast<double>(size) / static_cast<double>(rows.size())), 1,
        size);
    for (size_t i = 0; i < size; ++i)
      band_of[rows[first + i]] = picture.bands[side] + i * bands / size;
    picture.stripes[side].push_back(
        {roster.ClusterOf(rows[first]).id, static_cast<uint32_t>(bands)});
    picture.bands[side] += bands;
  }
  return band_of;
}

}  // namespace

MatrixPicture DrawMatrix(const LiveModel& live, const Store& store) {
  const Model& model = live.model();
  const double ratings = model.summary.shape.ratings;
  const double wanted = std::clamp(std::sqrt(std::min(ratings, kMostRatingsRead) / kRatingsPerCell),
                                   24.0, kMostBands);
  MatrixPicture picture;
  BySide<std::vector<uint32_t>> band_of;
  for (const Side side : kSides) band_of[side] = CutIntoBands(model, side, wanted, picture);
  picture.cells.resize(size_t{picture.bands.users} * picture.bands.items);

  const View view = store.Latest();
  for (uint32_t user = 0; user < band_of.users.size(); ++user) {
    if (ToUnit(Mix(user, 0)) * ratings > kMostRatingsRead) continue;
    const std::optional<uint32_t> number =
        store.dictionary(Side::kUsers).Find(model.rosters.users.ids[user]);
    for (const Cell& rating : number ? view.RowOf(Side::kUsers, *number) : Row()) {
      const std::optional<uint32_t> item = live.RowOf(Side::kItems, rating.other);
      if (!item) continue;
      MatrixPicture::Cell& cell =
          picture.cells[size_t{band_of.users[user]} * picture.bands.items + band_of.items[*item]];
      cell.mean += (ToFitValue(rating.update.value) - cell.mean) / ++cell.count;
    }
  }
  return picture;
}

}  // namespace gingham
