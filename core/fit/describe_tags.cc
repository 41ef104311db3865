#include <numeric>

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

void DescribeByTags(const SparseMatrix& values, Model& model) {
  const Tags& tags = model.lists.tags;
  if (tags.hashes.empty()) return;
  std::vector<float> sizes(tags.hashes.size());
  for (const std::vector<uint32_t>& own : tags.by_item) {
    for (const uint32_t tag : own) ++sizes[tag];
  }
  std::vector<uint64_t> hashes;
  std::vector<uint32_t> columns(sizes.size(), kNoPlace);
  for (const Ranked& tag : TopRows(sizes, kMostCounted)) {
    columns[tag.row] = static_cast<uint32_t>(hashes.size());
    hashes.push_back(tags.hashes[tag.row]);
  }
  const size_t width = hashes.size() + 1;
  const auto add = [&](size_t item, double count, double* row) {
    row[width - 1] += count;
    for (const uint32_t tag : tags.by_item[item]) {
      if (columns[tag] != kNoPlace) row[columns[tag]] += count;
    }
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
