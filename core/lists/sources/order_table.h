#pragma once

#include <span>
#include <vector>

#include "core/model/orders.h"
#include "core/model/renumbering.h"

namespace gingham {

// The newest orders of each item, without their users.
class OrderTable {
 public:
  struct Order {
    uint32_t end = 0;  // Among its batch's lines.
    // Its weights, which fall with its size and at two speeds with its age.
    float slow = 0;
    float fast = 0;

    friend void Fields(auto& serializer, Order& x) { serializer(x.end, x.slow, x.fast); }
  };

  OrderTable() = default;
  OrderTable(const Orders& all, size_t items);

  // Adds the orders that have new entries: see RatingChanges.
  void Extend(std::span<const HistoryEntry> histories, const RatingScale& scale, size_t items);

  bool bought() const { return bought_; }
  size_t items() const { return by_item_.size(); }
  size_t size() const { return first_.orders.size() + later_.orders.size(); }

  // Their numbers, newest first.
  std::span<const uint32_t> OrdersWith(uint32_t item) const { return by_item_[item]; }
  // Of all orders' slow weights.
  float ShareOf(uint32_t item) const { return weights_[item] / (total_ + 1e-9F); }

  const Order& At(uint32_t number) const {
    const size_t count = first_.orders.size();
    return number < count ? first_.orders[number] : later_.orders[number - count];
  }
  // Items. One that has been deleted is kNoPlace.
  std::span<const uint32_t> LinesOf(uint32_t number) const {
    const size_t count = first_.orders.size();
    return number < count ? first_.LinesOf(number) : later_.LinesOf(number - count);
  }

  void RenumberItems(const Renumbering& items);
  bool IsConsistent(size_t items) const;

  void Fields(auto& serializer) {
    serializer(bought_, longest_pause_ms_, found_, total_);
    serializer.Seldom([&] { serializer(first_.orders), serializer.Items(first_.lines); });
    serializer(later_.orders, later_.lines);
    serializer.Rows(Side::kItems, by_item_, weights_);
  }

 private:
  struct Batch {
    std::span<const uint32_t> LinesOf(size_t order) const {
      return std::span(lines)
          .first(orders[order].end)
          .subspan(order > 0 ? orders[order - 1].end : 0);
    }

    std::vector<Order> orders;
    std::vector<uint32_t> lines;
  };

  // `age` is how many of the first batch's orders are newer, or less than 0 for a later one.
  Order Weigh(size_t lines, double age) const;
  void Append(std::span<const uint32_t> items);
  // Takes the newest order with just these items out of the lists, if there is one.
  void Withdraw(std::span<const uint32_t> items);

  bool bought_ = false;
  int64_t longest_pause_ms_ = 0;
  uint64_t found_ = 0;  // The number of orders from which the first batch was chosen.
  Batch first_;         // From the constructor. It is large, and stays as it is.
  Batch later_;
  std::vector<std::vector<uint32_t>> by_item_;
  std::vector<float> weights_;  // By item, the sum of its orders' slow weights.
  float total_ = 0;
};

}  // namespace gingham
