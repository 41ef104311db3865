#include "core/model/orders.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace gingham {
namespace {

constexpr size_t kFewestOrders = 20;
// If the two kinds of pause differ by fewer doublings than this, there is only one kind.
constexpr double kFewestDoublings = 5;
constexpr int64_t kNever = INT64_MIN / 2;

// In seconds, by their number of bits.
int64_t LongestPauseMs(const std::array<double, 64>& counts) {
  double all = 0;
  double all_bits = 0;
  for (size_t bits = 0; bits < counts.size(); ++bits)
    all += counts[bits], all_bits += counts[bits] * static_cast<double>(bits);
  double below = 0;
  double below_bits = 0;
  double best = 0;
  int64_t pause_ms = kLongestPauseMs;
  for (size_t bits = 0; bits + 1 < counts.size(); ++bits) {
    below += counts[bits], below_bits += counts[bits] * static_cast<double>(bits);
    if (below == 0 || below == all) continue;
    const double low = below_bits / below;
    const double high = (all_bits - below_bits) / (all - below);
    const double between = below * (all - below) * (high - low) * (high - low);
    if (between <= best) continue;
    best = between;
    const double halfway_ms = 1000 * std::exp2((low + high - 1) / 2);
    pause_ms = high - low < kFewestDoublings
                   ? kLongestPauseMs
                   : static_cast<int64_t>(std::min<double>(kLongestPauseMs, halfway_ms));
  }
  return pause_ms;
}

Orders Group(std::span<const TimedEntry> entries, const RatingScale& scale, size_t users) {
  // Calls visit(entry, pause_ms) for each like.
  const auto for_each = [&](const auto& visit) {
    std::vector<int64_t> last_ms(entries.empty() ? 0 : users, kNever);
    for (const TimedEntry& entry : entries) {
      if (CountsInOrders(entry, scale))
        visit(entry, entry.time_ms - std::exchange(last_ms[entry.user], entry.time_ms));
    }
  };
  std::array<double, 64> counts{};
  for_each([&](const TimedEntry& entry, int64_t pause_ms) {
    if (entry.time_ms - pause_ms != kNever) ++counts[std::bit_width<uint64_t>(pause_ms / 1000)];
  });
  const int64_t longest_ms = LongestPauseMs(counts);

  std::vector<Orders::Order> all;  // With their sizes for ends.
  std::vector<uint32_t> open(entries.empty() ? 0 : users);
  std::vector<std::pair<uint32_t, uint32_t>> lines;
  lines.reserve(entries.size());
  for_each([&](const TimedEntry& entry, int64_t pause_ms) {
    if (pause_ms > longest_ms) {
      open[entry.user] = static_cast<uint32_t>(all.size());
      all.push_back({entry.user, 0, entry.time_ms});
    }
    ++all[open[entry.user]].end;
    lines.emplace_back(open[entry.user], entry.item);
  });
  for (uint32_t start = 0; Orders::Order & order : all) start += std::exchange(order.end, start);
  std::vector<uint32_t> items(lines.size());
  for (const auto& [order, item] : lines) items[all[order].end++] = item;

  Orders orders{.longest_pause_ms = longest_ms};
  for (auto first = items.begin(); const auto& [user, end, start_ms] : all) {
    const std::span own(std::exchange(first, items.begin() + end), items.begin() + end);
    std::ranges::sort(own);
    const auto last = std::unique(own.begin(), own.end());
    if (last - own.begin() < 2) continue;
    orders.items.insert(orders.items.end(), own.begin(), last);
    orders.orders.push_back({user, static_cast<uint32_t>(orders.items.size()), start_ms});
  }
  return orders;
}

}  // namespace

Orders FindOrders(std::span<const TimedEntry> purchases, std::span<const TimedEntry> interactions,
                  const RatingScale& scale, size_t users) {
  Orders orders = Group(purchases, scale, users);
  orders.bought = orders.orders.size() >= kFewestOrders || purchases.size() >= interactions.size();
  return orders.bought ? orders : Group(interactions, scale, users);
}

}  // namespace gingham
