#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "files/json_members.h"

// Finds the array in a JSON row whose entries are the row's items, as an order's lines are. Each
// entry is then a row, with the rest of the object's members as well as its own.

namespace gingham {

struct OrderLines {
  std::string array;  // Its path.
  std::string item;   // The path of its entries' items.

  // The key that a member of an entry would have if it stood beside the array. Rows about one item
  // often have properties.sku where rows about several have properties.products.sku.
  std::string Beside(const std::string& key) const;
};

class OrderLinesFinder {
 public:
  explicit OrderLinesFinder(std::string item_flag) : flag_(std::move(item_flag)) {}

  // Takes the members of a row whose arrays are all opened.
  void Add(std::span<const JsonMember> members);

  // Unset if no array has items, or if its rows have an item of their own with as usual a name.
  std::optional<OrderLines> Best() const;

 private:
  struct Candidate {
    std::string array;
    size_t rank = 0;
    size_t entries = 0;
    bool is_outranked = false;
  };

  std::optional<size_t> RankAsItem(const JsonMember& member);

  std::string flag_;
  std::map<std::pair<std::string, size_t>, std::optional<size_t>> ranks_;  // By key and array.
  std::map<std::string, Candidate> candidates_;                            // By key.
};

}  // namespace gingham
