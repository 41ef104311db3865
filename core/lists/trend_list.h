#pragma once

#include <span>

#include "core/lists/pipeline.h"

namespace gingham {

// The pipeline of `trending`: what everyone likes most now, or the user clusters with these labels,
// on occasions with the context's tags. It borrows the context.
ListPipeline TrendingItems(const ListContext& context, std::span<const uint32_t> labels = {});

}  // namespace gingham
