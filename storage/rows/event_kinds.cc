#include "storage/rows/event_kinds.h"

#include "core/base/coding.h"
#include "core/model/events.h"

namespace gingham {
namespace {

std::string KeyOf(size_t kind) { return "event_kind/" + NumberKey(kind); }

}  // namespace

EventKinds::EventKinds(const Database& database) {
  std::vector<std::string> names;
  database.Scan(Table::kMeta, KeyOf(1), KeyOf(kMostEventKinds + 1),
                [&](std::string_view, std::string_view name) { names.emplace_back(name); });
  Publish(std::move(names));
}

EventKinds::Names EventKinds::names() const {
  const std::lock_guard lock(mutex_);
  return names_;
}

void EventKinds::Write(size_t kind, std::string_view name, Database::Batch& batch) {
  batch.Put(Table::kMeta, KeyOf(kind), name);
}

void EventKinds::Publish(std::vector<std::string> names) {
  const std::lock_guard lock(mutex_);
  names_ = std::make_shared<const std::vector<std::string>>(std::move(names));
}

}  // namespace gingham
