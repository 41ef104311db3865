#include "service/engine/kind_warnings.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/model/kind_names.h"
#include "text/text.h"

namespace gingham {
namespace {

std::string WarningFrom(size_t first, std::span<const std::string> kinds) {
  for (size_t later = kinds.size(); later-- > first;) {
    for (const std::string& earlier : kinds.first(later)) {
      if (!AreNearlySame(earlier, kinds[later])) continue;
      return fmt::format(
          "the kind {} is nearly the same as {}, and counts as another kind; is one mistyped?",
          Quote(kinds[later]), Quote(earlier));
    }
  }
  return "";
}

}  // namespace

std::string KindWarning(std::span<const std::string> kinds) { return WarningFrom(0, kinds); }

std::string KindWarning(const RecordEvents& write, std::span<const std::string> kinds) {
  std::vector<std::string> all;  // Stays empty unless there is a new kind.
  for (const Event& event : write.events) {
    const std::span<const std::string> known = all.empty() ? kinds : std::span(std::as_const(all));
    if (known.size() == kMostEventKinds) break;
    if (event.kind.size() > kLongestEventKind ||
        std::ranges::find(known, event.kind) != known.end())
      continue;
    if (all.empty()) all.assign(kinds.begin(), kinds.end());
    all.push_back(event.kind);
  }
  return WarningFrom(kinds.size(), all);
}

}  // namespace gingham
