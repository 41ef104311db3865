#include "tests/support/shop_data.h"

#include <fmt/core.h>

#include "core/base/random.h"

namespace gingham {

std::string StapleOf(size_t customer) {
  return fmt::format("p{}", customer % kAisles * 50 + Mix(customer) % 50);
}

std::vector<Event> Purchases(double staple_chance) {
  Random random(1);
  std::vector<Event> events;
  int64_t time_ms = 1'700'000'000'000;
  for (int basket = 0; basket < 12; ++basket) {
    for (const uint32_t customer : random.Sample(kCustomers, kCustomers)) {
      const std::string id = fmt::format("c{}", customer);
      time_ms += 600'000;
      events.push_back({{id, fmt::format("p{}", customer % kAisles * 50 + random.Below(50))},
                        "purchase",
                        1,
                        time_ms});
      if (random.Chance(staple_chance))
        events.push_back({{id, StapleOf(customer)}, "purchase", 1, time_ms});
    }
  }
  return events;
}

std::vector<ItemChange> Products() {
  std::vector<ItemChange> products;
  products.reserve(kProducts);
  for (size_t n = 0; n < kProducts; ++n) {
    products.push_back({fmt::format("p{}", n),
                        fmt::format("Product {}", n),
                        {fmt::format("aisle {}", n / 50)},
                        {{"price", n}}});
  }
  return products;
}

}  // namespace gingham
