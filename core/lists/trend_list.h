#pragma once

#include <optional>

#include "core/lists/pipeline.h"

namespace gingham {

// The pipeline of `trending`: what everyone likes most now, or the user cluster with this label. It
// borrows the context.
ListPipeline TrendingItems(const ListContext& context, std::optional<uint32_t> label = {});

}  // namespace gingham
