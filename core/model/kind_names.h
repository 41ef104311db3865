#pragma once

#include <string_view>

#include "core/model/events.h"

// What the name of a kind of event says about it.

namespace gingham {

// How a kind is taken if no option says otherwise and nothing has been learned. Its weight is 1 for
// an ordinary act, -1 for passing an item over or taking an act back, -3 for rejecting the item,
// and 0 for an impression or for taking a rejection back.
//
// It goes by the English words in the name, in any order, case and punctuation. So
// "remove_from_cart", "Product Removed" and "CARTREMOVAL" all take something back.
EventKind KindByName(std::string_view name);

// Whether the name says that the item was bought, as "purchase" and "Order Completed" do.
bool IsPurchase(std::string_view name);

// Whether it says that the item was looked at, as "view" and "Product Viewed" do.
bool IsView(std::string_view name);

// Whether two different names are probably meant for one kind: apart from case and punctuation,
// they differ by at most one letter, or by two that have changed places.
bool AreNearlySame(std::string_view a, std::string_view b);

}  // namespace gingham
