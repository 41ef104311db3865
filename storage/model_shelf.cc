#include "storage/model_shelf.h"

#include <algorithm>

#include "core/base/error.h"
#include "storage/coding.h"
#include "storage/database.h"
#include "storage/directory.h"

namespace gingham {
namespace {

// Small enough that a commit of ratings never waits long behind one.
constexpr size_t kChunkBytes = 256 << 10;

std::string SummaryKey(uint64_t version) { return "s" + NumberKey(version); }
std::string ChunkKey(uint64_t version, uint64_t chunk) {
  return "c" + NumberKey(version) + NumberKey(chunk);
}

std::string NameKey(Side side, uint64_t cluster) {
  return fmt::format("{}_cluster_name/{}", Noun(side), NumberKey(cluster));
}

void DeleteChunks(const Database& database, uint64_t version, Database::Batch& batch) {
  database.Scan(Table::kModels, ChunkKey(version, 0), ChunkKey(version + 1, 0),
                [&](std::string_view key, std::string_view) { batch.Delete(Table::kModels, key); });
}

// Calls visit(key, number) for each part of the state.
template <typename State, typename Visit>
void ForEachNumber(State& state, const Visit& visit) {
  visit("active_model", state.active);
  visit("latest_model", state.latest);
  visit("settled", state.settled);
  visit("next_user_cluster", state.next_cluster_ids.users);
  visit("next_item_cluster", state.next_cluster_ids.items);
}

void PutState(const ModelShelf::State& state, Database::Batch& batch) {
  ForEachNumber(state,
                [&](std::string_view key, uint64_t number) { batch.PutNumber(key, number); });
}

}  // namespace

std::string GetClusterName(const Store& store, Side side, uint64_t cluster) {
  return store.database().Get(Table::kMeta, NameKey(side, cluster)).value_or("");
}

ModelShelf::State ModelShelf::ReadState() const {
  State state;
  ForEachNumber(state,
                [&](std::string_view key, uint64_t& number) { number = database_.GetNumber(key); });
  return state;
}

void ModelShelf::Save(const Model& model, const State& state, const ClusterNames& names) {
  UpgradeFormatFile(database_.directory());
  const uint64_t version = model.summary.version;
  const std::string bytes = EncodeModel(model);
  Database::Batch batch(database_);
  // Chunks count only once the summary is there, so a crash may have left some behind.
  DeleteChunks(database_, version, batch);
  for (size_t chunk = 0; chunk * kChunkBytes < bytes.size(); ++chunk) {
    batch.Put(Table::kModels, ChunkKey(version, chunk),
              std::string_view(bytes).substr(chunk * kChunkBytes, kChunkBytes));
    database_.WriteUnsynced(batch);
  }
  batch.Put(Table::kModels, SummaryKey(version), EncodeSummary(model.summary));
  if (version > kKept) {
    const uint64_t dropped = version - kKept;
    batch.Delete(Table::kModels, SummaryKey(dropped));
    DeleteChunks(database_, dropped, batch);
  }
  for (const Side side : kSides) {
    for (size_t k = 0; k < names[side].size(); ++k) {
      if (!names[side][k].empty())
        batch.Put(Table::kMeta, NameKey(side, model.rosters[side].clusters[k].id), names[side][k]);
    }
  }
  PutState(state, batch);
  database_.WriteSynced(batch);
}

void ModelShelf::PutName(Side side, uint64_t cluster, std::string_view name) {
  UpgradeFormatFile(database_.directory());
  Database::Batch batch(database_);
  name.empty() ? batch.Delete(Table::kMeta, NameKey(side, cluster))
               : batch.Put(Table::kMeta, NameKey(side, cluster), name);
  database_.WriteSynced(batch);
}

void ModelShelf::WriteState(const State& state) {
  Database::Batch batch(database_);
  PutState(state, batch);
  database_.WriteSynced(batch);
}

std::vector<ModelSummary> ModelShelf::List() const {
  std::vector<ModelSummary> summaries;
  database_.Scan(Table::kModels, SummaryKey(0), {}, [&](std::string_view, std::string_view bytes) {
    summaries.push_back(DecodeSummary(bytes));
  });
  std::ranges::reverse(summaries);
  return summaries;
}

std::string ModelShelf::Bytes(uint64_t version) const {
  const Database::Snapshot snapshot = database_.TakeSnapshot();
  if (!database_.Get(Table::kModels, SummaryKey(version), snapshot)) {
    Fail(ErrorCode::kNotFound, "there is no model version {}; the last {} are kept", version,
         kKept);
  }
  std::string bytes;
  database_.Scan(
      Table::kModels, ChunkKey(version, 0), ChunkKey(version + 1, 0),
      [&](std::string_view, std::string_view chunk) { bytes += chunk; }, snapshot);
  return bytes;
}

}  // namespace gingham
