#include "storage/write/named_ids.h"

#include <set>

#include "core/base/coding.h"

namespace gingham {
namespace {

std::string PrefixOf(uint64_t user) { return "named/" + NumberKey(user); }

std::string KeyOf(uint32_t user, const Cell& cell) {
  return PrefixOf(user) + NumberKey(uint64_t{cell.other} << 8 | cell.update.event) +
         NumberKey(cell.update.time_ms);
}

}  // namespace

void NamedIds::Put(uint32_t user, const Cell& cell, const std::string& id, Database::Batch& batch) {
  batch.Put(Table::kMeta, KeyOf(user, cell), id);
}

NamedIds::NamedIds(const Database& database, uint32_t user) : user_(user) {
  database.Scan(Table::kMeta, PrefixOf(user), PrefixOf(uint64_t{user} + 1),
                [&](std::string_view key, std::string_view id) { ids_.emplace(key, id); });
}

const std::string* NamedIds::Find(const Cell& cell) const {
  const auto found = ids_.empty() ? ids_.end() : ids_.find(KeyOf(user_, cell));
  return found != ids_.end() ? &found->second : nullptr;
}

void NamedIds::Keep(const Row& cells, Database::Batch& batch) const {
  std::set<const std::string*> kept;
  for (const Cell& cell : cells) kept.insert(Find(cell));
  for (const auto& [key, id] : ids_) {
    if (!kept.contains(&id)) batch.Delete(Table::kMeta, key);
  }
}

}  // namespace gingham
