#include "storage/write_names.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/model/events.h"
#include "storage/list_id.h"
#include "text/text.h"

namespace gingham {
namespace {

size_t NumberOf(const std::string& name, std::span<const std::string> stored,
                std::vector<std::string>& added) {
  if (const auto found = std::ranges::find(stored, name); found != stored.end())
    return found - stored.begin() + 1;
  const size_t place = std::ranges::find(added, name) - added.begin();
  if (place == added.size()) added.push_back(name);
  return stored.size() + place + 1;
}

}  // namespace

std::vector<EventNumbers> NumberEvents(const RecordEvents& write, const StoredNames& stored,
                                       AddedNames& added) {
  std::vector<EventNumbers> numbers(write.events.size());
  for (size_t i = 0; i < numbers.size(); ++i) {
    const Event& event = write.events[i];
    const size_t kind = NumberOf(event.kind, stored.kinds, added.kinds);
    if (kind > kMostEventKinds) {
      Fail(ErrorCode::kInvalidArgument,
           "events[{}].kind is {}, which would be one more than the {} kinds that a store may have",
           i, Quote(event.kind), kMostEventKinds);
    }
    numbers[i].kind = static_cast<uint8_t>(kind);
    if (event.list_id.empty() && !event.position) continue;
    if (i > 0 && numbers[i - 1].list != 0 && event.list_id == write.events[i - 1].list_id) {
      numbers[i].list = numbers[i - 1].list;
      continue;
    }
    // A position alone adds the unnamed origin, so a store with no origins has no positions either.
    const ListId id = ListId::Parse(event.list_id).value_or(ListId());
    const size_t origin = NumberOf(id.origin.Name(), stored.origins, added.origins);
    if (origin > kMostOrigins) {
      Fail(ErrorCode::kInvalidArgument,
           "events[{}].list_id is of the scenario {}, which would be one more than the {} "
           "scenarios and variants that a store may have",
           i, Quote(id.origin.scenario), kMostOrigins);
    }
    if (!event.list_id.empty()) numbers[i].list = PackList(origin, id.serial);
  }
  return numbers;
}

}  // namespace gingham
