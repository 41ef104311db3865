#include "storage/model_store.h"

#include <algorithm>
#include <bit>
#include <set>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/model/remove_members.h"
#include "storage/models/model_versions.h"

namespace gingham {
namespace {

std::string SummaryKey(uint64_t version) { return "s" + NumberKey(version); }
std::string NameKey(Side side, ClusterOrGroup named) {
  return fmt::format("{}_{}_name/{}", Noun(side), Noun(named.tier), NumberKey(named.id));
}

// In the order of ClusterNames.
std::vector<ClusterOrGroup> AllOf(const Roster& roster) {
  std::vector<ClusterOrGroup> all;
  for (const Tier tier : kTiers) {
    for (size_t k = 0; k < roster.count(tier); ++k) all.emplace_back(roster.IdAt(tier, k), tier);
  }
  return all;
}

std::string HistoryKey(uint64_t version) { return "model_history/" + NumberKey(version); }

// Moves the summary of the model that `newest` displaces into the history, and thins that out: a
// version that is an odd multiple of a power of two stays for eight times that many versions.
void UpdateHistory(const Database& database, uint64_t newest, Database::Batch& batch) {
  const uint64_t dropped = newest - ModelStore::kKept;
  if (const std::optional<std::string> summary = database.Get(Table::kModels, SummaryKey(dropped)))
    batch.Put(Table::kMeta, HistoryKey(dropped), *summary);
  const uint64_t lifetime = uint64_t{8} << std::countr_zero(newest);
  if (newest > lifetime) batch.Delete(Table::kMeta, HistoryKey(newest - lifetime));
}

std::vector<ModelSummary> ReadSummaries(const Database& database, Table table,
                                        std::string (*key_of)(uint64_t version)) {
  std::vector<ModelSummary> summaries;
  database.Scan(
      table, key_of(0), key_of(UINT64_MAX),
      [&](std::string_view, std::string_view bytes) { summaries.push_back(DecodeSummary(bytes)); });
  std::ranges::reverse(summaries);
  return summaries;
}

void Drop(const ModelVersions& versions, uint64_t version, Database::Batch& batch) {
  batch.Delete(Table::kModels, SummaryKey(version));
  versions.Delete(version, batch);
}

// Its bytes stay for as long as a kept version rests on them.
void DropOldest(const ModelVersions& versions, uint64_t newest, uint64_t its_base,
                Database::Batch& batch) {
  const uint64_t oldest = newest - ModelStore::kKept;
  std::set<uint64_t> needed;
  for (uint64_t kept = oldest + 1; kept <= newest; ++kept) {
    for (const uint64_t each : versions.ChainOf(kept < newest ? kept : its_base))
      needed.insert(each);
  }
  batch.Delete(Table::kModels, SummaryKey(oldest));
  for (const uint64_t each : versions.ChainOf(oldest)) {
    if (!needed.contains(each)) versions.Delete(each, batch);
  }
}

// Calls visit(key, number) for each part of the state.
template <typename State, typename Visit>
void ForEachNumber(State& state, const Visit& visit) {
  visit("active_model", state.active);
  visit("latest_model", state.latest);
  visit("settled", state.settled);
  visit("next_user_cluster", state.next_cluster_ids.users);
  visit("next_item_cluster", state.next_cluster_ids.items);
  visit("next_user_group", state.next_group_ids.users);
  visit("next_item_group", state.next_group_ids.items);
}

void PutState(const ModelStore::State& state, Database::Batch& batch) {
  ForEachNumber(state,
                [&](std::string_view key, uint64_t number) { batch.PutNumber(key, number); });
}

}  // namespace

ModelStore::ModelStore(Database& database, const BySide<Dictionary>& dictionaries)
    : database_(database),
      dictionaries_(dictionaries),
      versions_(std::make_unique<ModelVersions>(database)) {}

ModelStore::~ModelStore() = default;

auto ModelStore::WithoutDeleted(const Model& model, const ModelPatch* patch,
                                const auto& use) const {
  const std::optional<Model> rest = WithoutDeleted(model);
  const ModelPatch own = patch != nullptr ? WithoutDeleted(*patch) : ModelPatch();
  return use(rest ? *rest : model, patch != nullptr ? &own : nullptr);
}

std::string ModelStore::GetName(Side side, ClusterOrGroup named) const {
  return database_.Get(Table::kMeta, NameKey(side, named)).value_or("");
}

ClusterNames ModelStore::NamesOf(const Model& model) const {
  ClusterNames names;
  for (const Side side : kSides) {
    for (const ClusterOrGroup each : AllOf(model.rosters[side]))
      names[side].push_back(GetName(side, each));
  }
  return names;
}

ModelStore::State ModelStore::ReadState() const {
  State state;
  ForEachNumber(state,
                [&](std::string_view key, uint64_t& number) { number = database_.GetNumber(key); });
  return state;
}

void ModelStore::Save(const Model& model, const ModelPatch* patch, const State& state,
                      const ClusterNames& names) {
  const ModelSummary& summary = patch != nullptr ? patch->summary : model.summary;
  const uint64_t version = summary.version;
  const std::lock_guard lock(mutex_);
  if (!last_change_succeeded_ || !versions_->Has(versions_->last_written()))
    versions_->StartAfresh();
  last_change_succeeded_ = false;

  Database::Batch batch(database_);
  uint64_t base = model.summary.version;
  if (patch != nullptr && base < version && versions_->Has(base)) {
    versions_->WritePatch(version, base, WithoutDeleted(*patch), batch);
  } else {
    base = WithoutDeleted(model, patch, [&](const Model& rest, const ModelPatch* own) {
      return versions_->Write(version, rest, own, batch);
    });
  }
  batch.Put(Table::kModels, SummaryKey(version), EncodeSummary(summary));
  if (version > kKept) {
    UpdateHistory(database_, version, batch);
    DropOldest(*versions_, version, base, batch);
  }
  for (const Side side : kSides) {
    const std::vector<ClusterOrGroup> all = AllOf(model.rosters[side]);
    for (size_t k = 0; k < names[side].size(); ++k) {
      if (!names[side][k].empty()) batch.Put(Table::kMeta, NameKey(side, all[k]), names[side][k]);
    }
  }
  PutState(state, batch);
  database_.WriteSynced(batch);
  last_change_succeeded_ = true;
}

void ModelStore::PutName(Side side, ClusterOrGroup named, std::string_view name) {
  Database::Batch batch(database_);
  name.empty() ? batch.Delete(Table::kMeta, NameKey(side, named))
               : batch.Put(Table::kMeta, NameKey(side, named), name);
  database_.WriteSynced(batch);
}

void ModelStore::WriteState(const State& state) {
  Database::Batch batch(database_);
  PutState(state, batch);
  database_.WriteSynced(batch);
}

std::vector<ModelSummary> ModelStore::List() const {
  return ReadSummaries(database_, Table::kModels, SummaryKey);
}

std::vector<ModelSummary> ModelStore::History() const {
  return ReadSummaries(database_, Table::kMeta, HistoryKey);
}

ModelFile ModelStore::Load(uint64_t version) const {
  const Database::Snapshot snapshot = database_.TakeSnapshot();
  if (!database_.Get(Table::kModels, SummaryKey(version), snapshot)) {
    Fail(ErrorCode::kNotFound, "there is no model version {}; the last {} are kept", version,
         kKept);
  }
  ModelVersions::Loaded loaded;
  versions_->Read(version, snapshot, loaded);
  return std::move(loaded.file);
}

BySide<std::vector<uint32_t>> ModelStore::DeletedRows(const Model& model) const {
  BySide<std::vector<uint32_t>> rows;
  for (const Side side : kSides) {
    const std::vector<std::string>& ids = model.rosters[side].ids;
    for (uint32_t row = 0; row < ids.size(); ++row) {
      if (dictionaries_[side].WasErasedSince(ids[row], model.summary.ids_seen[side]))
        rows[side].push_back(row);
    }
    if (rows[side].size() == ids.size())
      Fail(ErrorCode::kFailedPrecondition, "every {} in the model has been deleted", Noun(side));
  }
  return rows;
}

std::optional<Model> ModelStore::WithoutDeleted(const Model& model) const {
  const BySide<std::vector<uint32_t>> deleted = DeletedRows(model);
  if (deleted.users.empty() && deleted.items.empty()) return std::nullopt;
  Model rest = model;
  RemoveMembers(deleted, rest);
  return rest;
}

ModelPatch ModelStore::WithoutDeleted(ModelPatch patch) const {
  for (const Side side : kSides) {
    std::erase_if(patch.members[side], [&](const auto& entry) {
      return dictionaries_[side].WasErasedSince(entry.first, patch.summary.ids_seen[side]);
    });
  }
  return patch;
}

std::string ModelStore::Encode(const Model& model, const ModelPatch* patch) const {
  return WithoutDeleted(model, patch, [&](const Model& rest, const ModelPatch* own) {
    return EncodeModel(rest, own, NamesOf(rest));
  });
}

// A difference suits only the very bytes of its base. So every kept version is written again, and
// one batch switches them all over.
void ModelStore::Purge() {
  const std::lock_guard lock(mutex_);
  versions_->StartAfresh();
  last_change_succeeded_ = false;
  Database::Batch batch(database_);
  const std::set<uint64_t> all = versions_->All();
  std::set<uint64_t> written;
  ModelVersions::Loaded loaded;
  for (const uint64_t version : all) {
    if (!database_.Get(Table::kModels, SummaryKey(version))) continue;
    try {
      versions_->Read(version, {}, loaded);
      DeletedRows(loaded.file.model);
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kUnavailable) throw;
      continue;
    }
    const auto& [model, names, patch] = loaded.file;
    // The tables of a patched version go by the version that first had them.
    const uint64_t base = patch ? model.summary.version : version;
    if (written.insert(base).second) {
      WithoutDeleted(model, patch && base == version ? &*patch : nullptr,
                     [&](const Model& rest, const ModelPatch* own) {
                       versions_->Write(base, rest, own, batch);
                     });
    }
    if (patch && written.insert(version).second)
      versions_->WritePatch(version, base, WithoutDeleted(*patch), batch);
  }
  for (const uint64_t version : all) {
    if (!written.contains(version)) Drop(*versions_, version, batch);
  }
  if (!batch.empty()) database_.WriteSynced(batch);
  last_change_succeeded_ = true;
}

void ModelStore::DropUncounted() {
  const std::lock_guard lock(mutex_);
  const uint64_t latest = ReadState().latest;
  Database::Batch batch(database_);
  for (const uint64_t version : versions_->All()) {
    if (version > latest) Drop(*versions_, version, batch);
  }
  if (!batch.empty()) database_.WriteSynced(batch);
}

}  // namespace gingham
