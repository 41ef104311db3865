#pragma once

#include <span>
#include <string>

#include "storage/write.h"

// Kinds of event that look mistyped. A store keeps each as a kind of its own, for ever.

namespace gingham {

// Names the newest of a store's kinds that is nearly the same as an earlier one. Otherwise empty.
std::string KindWarning(std::span<const std::string> kinds);

// The same for the kinds that a write would add to those.
std::string KindWarning(const RecordEvents& write, std::span<const std::string> kinds);

}  // namespace gingham
