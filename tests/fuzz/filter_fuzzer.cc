#include <cstdlib>

#include "core/base/error.h"
#include "service/engine/lists/filter.h"
#include "text/text.h"

namespace gingham {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

// Returns the number of comparisons.
size_t Check(const Filter& filter, size_t depth, size_t length) {
  Require(depth <= 2 * kDeepestFilter + 4 && filter.place <= length);
  Require(filter.kind != Filter::kNot || filter.parts.size() == 1);
  Require(filter.least <= filter.most);
  size_t count = filter.kind >= Filter::kTag ? 1 : 0;
  for (const Filter& part : filter.parts) count += Check(part, depth + 1, length);
  return count;
}

// The parser gives a filter within the limits, or an error that is safe to print.
void Parse(std::string_view text) try {
  Require(Check(ParseFilter(text), 0, text.size()) <= 2 * kMostComparisons);
} catch (const Error& error) {
  Require(error.code() == ErrorCode::kInvalidArgument && Printable(error.what()) == error.what());
}

}  // namespace
}  // namespace gingham

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  gingham::Parse({data, size});
  return 0;
}
