#include "core/lists/sources/order_table.h"

#include <algorithm>
#include <cmath>
#include <ranges>

namespace gingham {
namespace {

constexpr size_t kOrdersKept = 512;    // The newest, for each item.
constexpr size_t kLargestOrder = 400;  // A larger one says little, and takes long to read.
// An order's weight halves with each such share of all orders that has come since.
constexpr double kSlowHalfLife = 0.2;
constexpr double kFastHalfLife = 0.03;
// Later orders weigh more than 1. They stop gaining at this share, far from overflow.
constexpr double kMostLaterShare = 0.5;

std::vector<uint32_t> Distinct(std::vector<uint32_t> items) {
  std::ranges::sort(items);
  items.erase(std::ranges::unique(items).begin(), items.end());
  return items;
}

}  // namespace

OrderTable::OrderTable(const Orders& all, size_t items)
    : bought_(all.bought), longest_pause_ms_(all.longest_pause_ms), found_(all.orders.size()) {
  if (all.orders.empty()) return;
  by_item_.resize(items);
  weights_.resize(items);
  for (size_t age = 0; age < found_; ++age) {
    const std::span<const uint32_t> lines = all.ItemsOf(found_ - 1 - age);
    if (lines.size() > kLargestOrder) continue;
    Order order = Weigh(lines.size(), static_cast<double>(age));
    total_ += order.slow;
    bool is_kept = false;
    for (const uint32_t item : lines) {
      weights_[item] += order.slow;
      if (by_item_[item].size() == kOrdersKept) continue;
      by_item_[item].push_back(static_cast<uint32_t>(size()));
      is_kept = true;
    }
    if (!is_kept) continue;
    first_.lines.insert(first_.lines.end(), lines.begin(), lines.end());
    order.end = static_cast<uint32_t>(first_.lines.size());
    first_.orders.push_back(order);
  }
}

OrderTable::Order OrderTable::Weigh(size_t lines, double age) const {
  const double since =
      std::max(-kMostLaterShare, age / static_cast<double>(std::max<uint64_t>(1, found_)));
  const double weight = 1 / std::sqrt(static_cast<double>(lines));
  return {0, static_cast<float>(weight * std::exp2(-since / kSlowHalfLife)),
          static_cast<float>(weight * std::exp2(-since / kFastHalfLife))};
}

void OrderTable::Extend(std::span<const HistoryEntry> histories, const RatingScale& scale,
                        size_t items) {
  struct Grown {
    int64_t start_ms = 0;
    std::vector<uint32_t> before;
    std::vector<uint32_t> now;
  };
  std::vector<Grown> orders;
  const HistoryEntry* last = nullptr;
  for (const HistoryEntry& entry : histories) {
    if (!CountsInOrders(entry, scale) || (bought_ && !entry.is_purchase)) continue;
    if (last == nullptr || last->user != entry.user ||
        entry.time_ms - last->time_ms > longest_pause_ms_)
      orders.push_back({entry.time_ms});
    last = &entry;
    orders.back().now.push_back(entry.item);
    if (!entry.is_new) orders.back().before.push_back(entry.item);
  }
  std::ranges::stable_sort(orders, {}, &Grown::start_ms);
  for (Grown& order : orders) {
    const std::vector<uint32_t> before = Distinct(std::move(order.before));
    const std::vector<uint32_t> now = Distinct(std::move(order.now));
    if (now.size() == before.size() || now.size() < 2) continue;
    by_item_.resize(items);
    weights_.resize(items);
    if (before.size() >= 2) Withdraw(before);
    if (now.size() <= kLargestOrder) Append(now);
  }
}

void OrderTable::Append(std::span<const uint32_t> items) {
  Order order = Weigh(items.size(), -1 - static_cast<double>(later_.orders.size()));
  total_ += order.slow;
  for (const uint32_t item : items) {
    weights_[item] += order.slow;
    std::vector<uint32_t>& numbers = by_item_[item];
    if (numbers.size() == kOrdersKept) numbers.pop_back();
    numbers.insert(numbers.begin(), static_cast<uint32_t>(size()));
  }
  later_.lines.insert(later_.lines.end(), items.begin(), items.end());
  order.end = static_cast<uint32_t>(later_.lines.size());
  later_.orders.push_back(order);
}

void OrderTable::Withdraw(std::span<const uint32_t> items) {
  const std::vector<uint32_t>& fewest =
      by_item_[std::ranges::min(items, {}, [&](uint32_t item) { return by_item_[item].size(); })];
  const auto same = std::ranges::find_if(
      fewest, [&](uint32_t number) { return std::ranges::equal(LinesOf(number), items); });
  if (same == fewest.end()) return;
  const uint32_t number = *same;
  total_ = std::max(0.0F, total_ - At(number).slow);
  for (const uint32_t item : items) {
    weights_[item] = std::max(0.0F, weights_[item] - At(number).slow);
    std::erase(by_item_[item], number);
  }
}

void OrderTable::RenumberItems(const Renumbering& items) {
  items.MoveRows(by_item_);
  items.MoveRows(weights_);
  for (Batch* batch : {&first_, &later_}) {
    for (uint32_t& item : batch->lines) item = items.NewRow(item);
  }
}

bool OrderTable::IsConsistent(size_t items) const {
  const auto is_weight = [](float weight) { return weight >= 0 && weight < 1e12F; };
  const auto is_sound = [&](const Batch& batch) {
    uint32_t end = 0;
    return std::ranges::all_of(batch.orders,
                               [&](const Order& order) {
                                 return std::exchange(end, order.end) < order.end &&
                                        order.slow > 0 && is_weight(order.slow) &&
                                        is_weight(order.fast);
                               }) &&
           end == batch.lines.size() && std::ranges::all_of(batch.lines, [&](uint32_t item) {
             return item < weights_.size() || item == kNoPlace;
           });
  };
  return (by_item_.empty() || by_item_.size() == items) && weights_.size() == by_item_.size() &&
         is_sound(first_) && is_sound(later_) && is_weight(total_) &&
         std::ranges::all_of(weights_, is_weight) &&
         std::ranges::all_of(by_item_ | std::views::join,
                             [&](uint32_t number) { return number < size(); });
}

}  // namespace gingham
