#pragma once

#include "core/lists/pipeline.h"

namespace gingham {

struct ListContext;

// The likes from the user cluster with this label. They fade as the slowest trends do, unless the
// times say nothing. The result borrows what the context does.
Ordering LikesInCluster(const ListContext& context, uint32_t label);

}  // namespace gingham
