#include "storage/aliases.h"

#include <mutex>

#include "core/base/coding.h"

namespace gingham {
namespace {

constexpr std::string_view kPrefix = "alias/";

std::string KeyOf(std::string_view id) { return std::string(kPrefix).append(id); }

}  // namespace

Aliases::Aliases(const Database& database) {
  database.Scan(
      Table::kMeta, kPrefix, KeyOf("\xff"), [&](std::string_view key, std::string_view bytes) {
        ByteReader reader(bytes);
        const auto time_ms = static_cast<int64_t>(NumberOfKey(reader.Take(sizeof(uint64_t))));
        Publish({Link{std::string(key.substr(kPrefix.size())),
                      std::string(reader.Take(reader.remaining())), time_ms}});
      });
}

std::string Aliases::Resolve(const std::string& id) const {
  if (empty()) return id;
  const std::shared_lock lock(mutex_);
  const std::string* last = &id;
  while (const std::string* next = NextOf(*last)) last = next;
  return *last;
}

std::vector<std::pair<std::string, std::string>> Aliases::All() const {
  std::vector<std::pair<std::string, std::string>> all;
  {
    const std::shared_lock lock(mutex_);
    for (const auto& [id, target] : targets_) all.emplace_back(id, target.id);
  }
  for (auto& [id, user] : all) user = Resolve(user);
  return all;
}

const std::string* Aliases::NextOf(const std::string& id) const {
  if (targets_.empty()) return nullptr;
  const auto found = targets_.find(id);
  return found != targets_.end() ? &found->second.id : nullptr;
}

std::vector<std::string> Aliases::OldIdsOf(const std::string& id, int64_t until_ms) const {
  std::vector<std::string> ids = {id};
  for (size_t i = 0; i < ids.size(); ++i) {
    const auto found = sources_.find(ids[i]);
    if (found == sources_.end()) continue;
    for (const std::string& old : found->second) {
      if (targets_.at(old).time_ms <= until_ms) ids.push_back(old);
    }
  }
  ids.erase(ids.begin());
  return ids;
}

void Aliases::Write(const Changes& changes, Database::Batch& batch) {
  for (const std::string& id : changes.removed) batch.Delete(Table::kMeta, KeyOf(id));
  if (const std::optional<Link>& link = changes.added)
    batch.Put(Table::kMeta, KeyOf(link->from), NumberKey(link->time_ms) + link->into);
}

void Aliases::Publish(const Changes& changes) {
  if (!changes.added && changes.removed.empty()) return;
  const std::unique_lock lock(mutex_);
  for (const std::string& id : changes.removed) {
    const auto siblings = sources_.find(targets_.extract(id).mapped().id);
    std::erase(siblings->second, id);
    if (siblings->second.empty()) sources_.erase(siblings);
  }
  if (const std::optional<Link>& link = changes.added) {
    targets_[link->from] = {link->into, link->time_ms};
    sources_[link->into].push_back(link->from);
  }
  empty_ = targets_.empty();
}

}  // namespace gingham
