#include <absl/container/flat_hash_map.h>

#include "core/fit/describe.h"
#include "core/predict/ranking.h"

namespace gingham {
namespace {

constexpr size_t kMostCounted = 1000;  // The commonest tags.
constexpr size_t kListed = 5;

// `counts` has a row for each cluster, with a column for each tag and a last one for the total.
void ChooseTags(const std::vector<double>& counts, std::span<const uint64_t> hashes,
                std::vector<Cluster>& clusters) {
  const size_t width = hashes.size() + 1;
  std::vector<double> totals(width);
  for (size_t i = 0; i < counts.size(); ++i) totals[i % width] += counts[i];
  for (size_t k = 0; k < clusters.size(); ++k) {
    const double* own = &counts[k * width];
    std::vector<Ranked> tags;
    for (uint32_t tag = 0; tag < hashes.size(); ++tag) {
      const double expected = own[width - 1] * totals[tag] / std::max(1.0, totals.back());
      const double excess = Excess(own[tag], expected);
      // Among many tags, chance alone gives a few a small excess.
      if (excess > 7 && own[tag] > 1.1 * expected)
        tags.push_back({tag, static_cast<float>(excess)});
    }
    for (const Ranked& tag : BestOf(std::move(tags), kListed))
      clusters[k].tags.push_back(hashes[tag.row]);
  }
}

}  // namespace

void DescribeByTags(const Ratings& ratings, Model& model) {
  const SparseMatrix& values = ratings.values;
  absl::flat_hash_map<uint64_t, int64_t> sizes;
  for (const std::vector<uint64_t>& own : ratings.tags) {
    for (const uint64_t tag : own) ++sizes[tag];
  }
  if (sizes.empty()) return;
  std::vector<uint64_t> hashes;
  for (const auto& [tag, size] : sizes) hashes.push_back(tag);
  std::ranges::sort(hashes, {}, [&](uint64_t tag) { return std::pair(-sizes[tag], tag); });
  hashes.resize(std::min(hashes.size(), kMostCounted));
  absl::flat_hash_map<uint64_t, uint32_t> columns;
  for (const uint64_t tag : hashes) columns.emplace(tag, columns.size());
  std::vector<std::vector<uint32_t>> by_item(ratings.tags.size());
  for (size_t item = 0; item < by_item.size(); ++item) {
    for (const uint64_t tag : ratings.tags[item]) {
      if (const auto found = columns.find(tag); found != columns.end())
        by_item[item].push_back(found->second);
    }
  }
  const size_t width = hashes.size() + 1;
  const auto add = [&](size_t item, double count, double* row) {
    row[width - 1] += count;
    for (const uint32_t column : by_item[item]) row[column] += count;
  };

  Roster& items = model.rosters.items;
  std::vector<double> members(items.clusters.size() * width);
  for (size_t item = 0; item < items.ids.size(); ++item)
    add(item, 1, &members[items.labels[item] * width]);
  ChooseTags(members, hashes, items.clusters);

  Roster& users = model.rosters.users;
  const auto count_likes = [&](size_t begin, size_t end, double* sums) {
    for (size_t item = begin; item < end; ++item) {
      values.items.ForEach(item, [&](uint32_t user, float value) {
        if (model.predictor.scale.IsLike(value)) add(item, 1, sums + users.labels[user] * width);
      });
    }
  };
  ChooseTags(values.items.SumOverRows(users.clusters.size() * width, count_likes), hashes,
             users.clusters);
}

}  // namespace gingham
