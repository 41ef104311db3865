#include "core/feedback/response_model.h"

#include "core/linalg/kernels.h"
#include "core/model/consistency.h"

namespace gingham {
namespace {

std::optional<uint32_t> PlaceAmong(const std::vector<uint64_t>& hashes, uint64_t hash) {
  const auto found = std::ranges::lower_bound(hashes, hash);
  if (found == hashes.end() || *found != hash) return std::nullopt;
  return found - hashes.begin();
}

bool IsWithin(float x, float least, float most = 1e15F) { return x >= least && x <= most; }

bool IsTable(const Dense& table, size_t rows, size_t cols, float least) {
  return HasShape(table, rows, cols) && std::all_of(table.data(), table.data() + rows * cols,
                                                    [=](float x) { return IsWithin(x, least); });
}

}  // namespace

std::optional<uint32_t> ResponseModel::Find(uint64_t item_hash) const {
  return PlaceAmong(items, item_hash);
}

void ResponseModel::PlaceByTags(std::span<const uint64_t> item_tags, float* row) const {
  std::fill_n(row, kResponseWidth, 0);
  float count = 0;
  for (const uint64_t tag : item_tags) {
    const std::optional<uint32_t> place = PlaceAmong(tags, tag);
    if (!place) continue;
    ++count;
    for (size_t k = 0; k < kResponseWidth; ++k) row[k] += tag_lifts[*place][k];
  }
  if (count == 0) {
    std::ranges::copy(item_shares[0], row);
    return;
  }
  // An item's tags partly repeat each other, so they do not count as independent.
  for (size_t k = 0; k < kResponseWidth; ++k)
    row[k] = row[k] / std::sqrt(count) + std::log(item_shares[0][k]);
  SoftmaxEach(row);
}

void CheckConsistent(const ResponseModel& model) {
  if (model.empty()) return;
  constexpr float kTiny = 1e-20F;
  const auto is_sound = [](const Evidence& item) {
    return IsWithin(item.chosen, 0) && IsWithin(item.expected, 0) && IsWithin(item.found, 0);
  };
  Require(IsTable(model.rates, kResponseWidth, kResponseClusters, kTiny) &&
              IsTable(model.user_shares, 1, kResponseWidth, kTiny) &&
              IsTable(model.item_shares, 1, kResponseWidth, kTiny) &&

              IsTable(model.background, 1, kResponseWidth, 0) &&
              IsTable(model.clusters, model.items.size(), kResponseWidth, 0) &&
              IsTable(model.tag_lifts, model.tags.size(), kResponseWidth, -100) &&
              model.evidence.size() == model.items.size() &&
              std::ranges::all_of(model.evidence, is_sound) &&
              IsWithin(model.quality.shape, kTiny) && IsWithin(model.quality.mean, kTiny) &&

              IsWithin(model.attention.position_power, 0, 10) &&
              IsWithin(model.attention.kept_each_pass, kTiny, 1),
          "responses");
}

void SoftmaxEach(float* row) {
  for (size_t first = 0; first < kResponseWidth; first += kResponseClusters)
    kernels::Softmax(row + first, kResponseClusters);
}

}  // namespace gingham
