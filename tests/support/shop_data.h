#pragma once

#include "storage/write.h"

// A made-up shop with 6 aisles of 50 products. Customer cN shops in aisle N % 6, and product pN is
// in aisle N / 50.

namespace gingham {

inline constexpr size_t kAisles = 6;
inline constexpr size_t kCustomers = 600;
inline constexpr size_t kProducts = 300;

inline size_t AisleOf(const std::string& product) { return std::stoul(product.substr(1)) / 50; }

// Twelve baskets for each customer, oldest first. Each has the customer's one staple product with
// this chance, and one other of the aisle.
std::vector<Event> Purchases(double staple_chance = 0);
std::string StapleOf(size_t customer);

// Each has the tag of its aisle, such as "aisle 2", and its number as its price.
std::vector<ItemChange> Products();

}  // namespace gingham
