#include "core/quality/agreement.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

namespace gingham {
namespace {

using Table = std::vector<std::vector<double>>;

// The total weight of a maximum-weight matching of rows to columns, by the Hungarian algorithm.
// There must be at least as many columns as rows. Each row is added along a shortest augmenting
// path, with prices that keep reduced costs from going negative.
double HeaviestMatching(const Table& weight) {
  constexpr size_t kNone = std::numeric_limits<size_t>::max();
  const size_t cols = weight[0].size();
  std::vector<double> price(cols);
  std::vector<size_t> owner(cols, kNone);
  for (size_t added = 0; added < weight.size(); ++added) {
    std::vector<double> distance(cols);
    std::vector<size_t> via(cols, kNone);
    std::vector<size_t> open(cols);
    std::iota(open.begin(), open.end(), 0);
    for (size_t col = 0; col < cols; ++col) distance[col] = price[col] - weight[added][col];
    size_t col = 0;
    while (true) {
      const auto nearest =
          std::ranges::min_element(open, {}, [&](size_t c) { return distance[c]; });
      col = *nearest;
      open.erase(nearest);
      if (owner[col] == kNone) break;
      const std::vector<double>& row = weight[owner[col]];
      for (const size_t next : open) {
        const double through = distance[col] + (price[next] - row[next]) - (price[col] - row[col]);
        if (through >= distance[next]) continue;
        distance[next] = through;
        via[next] = col;
      }
    }
    const double length = distance[col];
    for (size_t c = 0; c < cols; ++c) price[c] += std::max(0.0, length - distance[c]);
    for (; via[col] != kNone; col = via[col]) owner[col] = owner[via[col]];
    owner[col] = added;
  }
  double total = 0;
  for (size_t col = 0; col < cols; ++col)
    total += owner[col] == kNone ? 0 : weight[owner[col]][col];
  return total;
}

double Pairs(double count) { return count * (count - 1) / 2; }

}  // namespace

Agreement Compare(std::span<const uint32_t> found, std::span<const uint32_t> truth) {
  if (found.empty()) return {};
  if (std::ranges::max(found) > std::ranges::max(truth)) std::swap(found, truth);
  Table table(std::ranges::max(found) + 1, std::vector<double>(std::ranges::max(truth) + 1));
  for (size_t i = 0; i < found.size(); ++i) ++table[found[i]][truth[i]];

  double in_both = 0;
  double in_rows = 0;
  double in_cols = 0;
  std::vector<double> col_sizes(table[0].size());
  for (const std::vector<double>& row : table) {
    in_rows += Pairs(std::reduce(row.begin(), row.end()));
    for (size_t col = 0; col < row.size(); ++col) {
      in_both += Pairs(row[col]);
      col_sizes[col] += row[col];
    }
  }
  for (const double size : col_sizes) in_cols += Pairs(size);

  const auto members = static_cast<double>(found.size());
  const double pairs = std::max(1.0, Pairs(members));
  const double by_chance = in_rows * in_cols / pairs;
  const double room = (in_rows + in_cols) / 2 - by_chance;
  return {.matched_accuracy = HeaviestMatching(table) / members,
          .adjusted_rand = room > 0 ? (in_both - by_chance) / room : 1,
          .pair_error = (in_rows + in_cols - 2 * in_both) / pairs};
}

}  // namespace gingham
