#include "storage/model_store.h"

#include <algorithm>
#include <bit>
#include <set>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/model/remove_members.h"
#include "storage/db/database.h"

namespace gingham {
namespace {

// Small enough that a commit of ratings never waits long behind one.
constexpr size_t kChunkBytes = 256 << 10;

std::string SummaryKey(uint64_t version) { return "s" + NumberKey(version); }
std::string ChunkKey(uint64_t version, uint64_t chunk) {
  return "c" + NumberKey(version) + NumberKey(chunk);
}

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

// A model that is rewritten takes the other half of the chunk numbers, so that the old bytes stay
// whole until one write switches over. This key holds the first chunk's number, if it is not 0.
std::string FirstChunkKey(uint64_t version) { return "f" + NumberKey(version); }
constexpr uint64_t kHalf = uint64_t{1} << 32;

uint64_t FirstChunk(const Database& database, uint64_t version,
                    const Database::Snapshot& snapshot = {}) {
  const std::optional<std::string> first =
      database.Get(Table::kModels, FirstChunkKey(version), snapshot);
  return first ? NumberOfKey(*first) : 0;
}

void DeleteChunks(const Database& database, uint64_t version, uint64_t first,
                  Database::Batch& batch) {
  database.Scan(Table::kModels, ChunkKey(version, first), ChunkKey(version, first + kHalf),
                [&](std::string_view key, std::string_view) { batch.Delete(Table::kModels, key); });
}

void DeleteModel(const Database& database, uint64_t version, Database::Batch& batch) {
  batch.Delete(Table::kModels, SummaryKey(version));
  batch.Delete(Table::kModels, FirstChunkKey(version));
  for (const uint64_t first : {uint64_t{0}, kHalf}) DeleteChunks(database, version, first, batch);
}

// Chunks count only once a later write points to them, so a crash may have left some behind.
void WriteChunks(Database& database, uint64_t version, uint64_t first, const Model& model) {
  Database::Batch batch(database);
  DeleteChunks(database, version, first, batch);
  uint64_t chunk = first;
  EncodeModelInParts(model, kChunkBytes, [&](std::string_view part) {
    batch.Put(Table::kModels, ChunkKey(version, chunk++), part);
    database.WriteUnsynced(batch);
  });
}

// The versions that have any key, complete or not.
std::set<uint64_t> Versions(const Database& database) {
  std::set<uint64_t> versions;
  database.Scan(Table::kModels, {}, {}, [&](std::string_view key, std::string_view) {
    versions.insert(NumberOfKey(key.substr(1, sizeof(uint64_t))));
  });
  return versions;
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

void ModelStore::Save(const Model& model, const State& state, const ClusterNames& names) {
  const uint64_t version = model.summary.version;
  const std::lock_guard lock(mutex_);
  const std::optional<Model> rest = WithoutDeleted(model);
  WriteChunks(database_, version, 0, rest ? *rest : model);
  Database::Batch batch(database_);
  batch.Delete(Table::kModels, FirstChunkKey(version));
  batch.Put(Table::kModels, SummaryKey(version), EncodeSummary(model.summary));
  if (version > kKept) {
    UpdateHistory(database_, version, batch);
    DeleteModel(database_, version - kKept, batch);
  }
  for (const Side side : kSides) {
    const std::vector<ClusterOrGroup> all = AllOf(model.rosters[side]);
    for (size_t k = 0; k < names[side].size(); ++k) {
      if (!names[side][k].empty()) batch.Put(Table::kMeta, NameKey(side, all[k]), names[side][k]);
    }
  }
  PutState(state, batch);
  database_.WriteSynced(batch);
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

std::string ModelStore::Bytes(uint64_t version) const {
  const Database::Snapshot snapshot = database_.TakeSnapshot();
  if (!database_.Get(Table::kModels, SummaryKey(version), snapshot)) {
    Fail(ErrorCode::kNotFound, "there is no model version {}; the last {} are kept", version,
         kKept);
  }
  const uint64_t first = FirstChunk(database_, version, snapshot);
  std::string bytes;
  database_.Scan(
      Table::kModels, ChunkKey(version, first), ChunkKey(version, first + kHalf),
      [&](std::string_view, std::string_view chunk) { bytes += chunk; }, snapshot);
  return bytes;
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

std::string ModelStore::Encode(const Model& model, const ClusterNames& names) const {
  const std::optional<Model> rest = WithoutDeleted(model);
  return EncodeModel(rest ? *rest : model, names);
}

void ModelStore::Purge() {
  const std::lock_guard lock(mutex_);
  for (const uint64_t version : Versions(database_)) {
    std::optional<Model> rest;
    try {
      rest = WithoutDeleted(DecodeModel(Bytes(version)).model);
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kUnavailable) throw;
      Drop(version);
      continue;
    }
    const uint64_t first = FirstChunk(database_, version);
    Database::Batch batch(database_);
    if (rest) {
      WriteChunks(database_, version, kHalf - first, *rest);
      batch.Put(Table::kModels, FirstChunkKey(version), NumberKey(kHalf - first));
    }
    DeleteChunks(database_, version, rest ? first : kHalf - first, batch);
    if (!batch.empty()) database_.WriteSynced(batch);
  }
}

void ModelStore::DropUncounted() {
  const std::lock_guard lock(mutex_);
  const uint64_t latest = ReadState().latest;
  for (const uint64_t version : Versions(database_)) {
    if (version > latest) Drop(version);
  }
}

void ModelStore::Drop(uint64_t version) {
  Database::Batch batch(database_);
  DeleteModel(database_, version, batch);
  database_.WriteSynced(batch);
}

}  // namespace gingham
