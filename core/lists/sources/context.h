#pragma once

#include "core/lists/pipeline.h"

namespace gingham {

struct ListContext;

// The same counts of likes, each times how much more the item is liked on occasions with the
// context's tags. The result borrows what the context does.
Ordering WithinTags(const ListContext& context, Ordering likes);

}  // namespace gingham
