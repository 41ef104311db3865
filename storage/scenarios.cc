#include "storage/scenarios.h"

#include "core/model/serializer.h"
#include "storage/db/database.h"

namespace gingham {

void Fields(auto& a, Boost& x) { a(x.filter, x.factor); }
void Fields(auto& a, Pin& x) { a(x.item, x.position); }
void Fields(auto& a, Cap& x) { a(x.tag_prefix, x.most); }
void Fields(auto& a, Rules& x) { a(x.boosts, x.pins, x.caps, x.exclude_kinds); }
void Fields(auto& a, StoredOptions& x) {
  a(x.count, x.filter, x.allow, x.deny, x.variety, x.exploration, x.include_seen, x.only_seen,
    x.rules);
}
void Fields(auto& a, Variant& x) { a(x.name, x.share, x.ranking, x.options); }
void Fields(auto& a, Scenario& x) { a(x.name, x.options, x.variants); }

std::string Scenarios::KeyOf(std::string_view name) { return "scenario/" + std::string(name); }

// It starts with the format that wrote it.
std::string Scenarios::Encode(Scenario scenario) {
  constexpr uint32_t kFormat = 3;
  std::string bytes;
  PutVarint(kFormat, bytes);
  Serializer<false>(bytes, kFormat)(scenario);
  return bytes;
}

Scenarios::Scenarios(const Database& database) {
  ByName all;
  database.Scan(Table::kMeta, KeyOf(""), KeyOf("\xff"),
                [&](std::string_view /*key*/, std::string_view bytes) {
                  ByteReader reader(bytes);
                  Scenario scenario;
                  Serializer<true>(reader, static_cast<uint32_t>(reader.Varint()))(scenario);
                  all[scenario.name] = scenario;
                });
  Publish(std::move(all));
}

std::shared_ptr<const Scenarios::ByName> Scenarios::all() const {
  const std::lock_guard lock(mutex_);
  return all_;
}

std::shared_ptr<const Scenario> Scenarios::Find(std::string_view name) const {
  if (name.empty()) return nullptr;
  const std::shared_ptr<const ByName> stored = all();
  const auto found = stored->find(name);
  if (found == stored->end()) return nullptr;
  return {stored, &found->second};
}

void Scenarios::CheckRoomFor(const Scenario& scenario) const {
  if (const size_t bytes = Encode(scenario).size(); bytes > kMostBytes) {
    Fail(ErrorCode::kInvalidArgument,
         "scenario takes {} bytes, and the limit is {}; a tag and a filter can stand for many ids",
         bytes, kMostBytes);
  }
  if (all()->size() >= kMost && !Find(scenario.name))
    Fail(ErrorCode::kInvalidArgument, "name is new, and the store has its limit of {} scenarios",
         kMost);
}

void Scenarios::Publish(ByName all) {
  auto next = std::make_shared<const ByName>(std::move(all));
  const std::lock_guard lock(mutex_);
  all_ = std::move(next);
}

}  // namespace gingham
