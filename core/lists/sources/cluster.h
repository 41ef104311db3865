#pragma once

#include "core/lists/pipeline.h"

namespace gingham {

struct ListContext;

// The likes from the user clusters with these labels. They fade as the slowest trends do, unless
// the times say nothing. The result borrows what the context does.
Ordering LikesInClusters(const ListContext& context, std::span<const uint32_t> labels);

}  // namespace gingham
