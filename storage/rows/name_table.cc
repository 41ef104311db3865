#include "storage/rows/name_table.h"

#include "core/base/coding.h"

namespace gingham {

NameTable::NameTable(const Database& database, std::string prefix) : prefix_(std::move(prefix)) {
  std::vector<std::string> names;
  database.Scan(Table::kMeta, prefix_ + NumberKey(1), prefix_ + NumberKey(UINT64_MAX),
                [&](std::string_view, std::string_view name) { names.emplace_back(name); });
  Publish(names);
}

NameTable::Names NameTable::names() const {
  const std::lock_guard lock(mutex_);
  return names_;
}

void NameTable::Write(std::span<const std::string> added, Database::Batch& batch) const {
  for (size_t number = names()->size(); const std::string& name : added)
    batch.Put(Table::kMeta, prefix_ + NumberKey(++number), name);
}

void NameTable::Publish(std::span<const std::string> added) {
  if (added.empty()) return;
  auto names = std::make_shared<std::vector<std::string>>(*this->names());
  names->insert(names->end(), added.begin(), added.end());
  const std::lock_guard lock(mutex_);
  names_ = std::move(names);
}

}  // namespace gingham
