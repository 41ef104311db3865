#include "storage/write.h"

#include <bit>

#include "core/base/random.h"
#include "storage/user_tags.h"

namespace gingham {
namespace {

struct Size {
  size_t operator()(const PutRatings& write) const { return write.ratings.size(); }
  size_t operator()(const RecordEvents& write) const { return write.events.size(); }
  size_t operator()(const PutItems& write) const { return write.items.size(); }
  size_t operator()(const PutTitles& write) const { return write.titles.size(); }
  size_t operator()(const PutUsers& write) const { return write.users.size(); }
  size_t operator()(const DeleteRatings& write) const { return write.pairs.size(); }
  size_t operator()(const auto& /*write*/) const { return 1; }
};

}  // namespace

void RecordEvents::SetRequestId(const std::string& id) {
  uint64_t key = HashBytes(id);
  for (const auto& [ids, kind, amount, time_ms, list_id, position, context] : events) {
    for (const uint64_t part :
         {HashBytes(ids.users), HashBytes(ids.items), HashBytes(kind),
          std::bit_cast<uint64_t>(amount), static_cast<uint64_t>(time_ms.value_or(INT64_MAX))})
      key = Mix(key, part);
    if (!list_id.empty() || position) key = Mix(key, HashBytes(list_id) + position.value_or(0));
    if (!context.empty()) key = Mix(key, HashOfContext(context));
  }
  requests = {{id, key, 0, events.size()}};
}

size_t SizeOf(const Write& write) { return std::visit(Size(), write); }

}  // namespace gingham
