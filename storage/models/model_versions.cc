#include "storage/models/model_versions.h"

#include <ranges>

namespace gingham {
namespace {

// A version is written whole once the differences since the last such reach either of these. The
// first bounds the time that a start takes, and the second the room on disk.
constexpr int kMostDifferences = 16;
constexpr double kMostChangedShare = 1;

std::string ChunkKey(uint64_t version, uint64_t chunk) {
  return "c" + NumberKey(version) + NumberKey(chunk);
}

// Bytes that are written again take the other half of the chunk numbers, so that the old ones stay
// whole until one write switches over. This key holds the first chunk's number.
std::string FirstChunkKey(uint64_t version) { return "f" + NumberKey(version); }
constexpr uint64_t kHalf = uint64_t{1} << 32;

// It holds 0 for a whole version. Older formats lack it.
std::string BaseKey(uint64_t version) { return "b" + NumberKey(version); }

}  // namespace

uint64_t ModelVersions::Write(uint64_t version, const Model& model, const ModelPatch* patch,
                              Database::Batch& batch) {
  const std::optional<Last> last = std::exchange(last_, std::nullopt);
  Last next{version, FingerprintsOf(model)};
  if (last && last->version < version && last->differences < kMostDifferences) {
    const ModelDifference difference = ModelDifference::Between(last->prints, next.prints);
    if (const double share = last->changed_share + difference.share;
        share < kMostChangedShare && difference.share < kMostChangedShare / 2) {
      next.differences = last->differences + 1;
      next.changed_share = share;
      WriteBytes(
          version, last->version,
          [&](const TakeBytes& take) { EncodeDifference(model, patch, difference, take); }, batch);
    }
  }
  if (next.differences == 0) {
    WriteBytes(
        version, 0, [&](const TakeBytes& take) { EncodeModelInParts(model, patch, {}, take); },
        batch);
  }
  const uint64_t base = last && next.differences > 0 ? last->version : 0;
  last_ = std::move(next);
  return base;
}

void ModelVersions::WritePatch(uint64_t version, uint64_t base, const ModelPatch& patch,
                               Database::Batch& batch) {
  WriteBytes(version, base, [&](const TakeBytes& take) { EncodePatch(patch, take); }, batch);
}

void ModelVersions::WriteBytes(uint64_t version, uint64_t base,
                               const std::function<void(const TakeBytes&)>& encode,
                               Database::Batch& batch) {
  const uint64_t old_first = NumberAt(FirstChunkKey(version));
  const bool is_new = !database_.Get(Table::kModels, ChunkKey(version, old_first));
  const uint64_t first = is_new ? old_first : kHalf - old_first;
  Database::Batch chunks(database_);
  DeleteChunks(version, first, chunks);  // A crash may have left some behind.
  uint64_t chunk = first;
  encode([&](std::string_view part) {
    chunks.Put(Table::kModels, ChunkKey(version, chunk++), part);
    database_.WriteUnsynced(chunks);
  });
  DeleteChunks(version, kHalf - first, batch);
  batch.Put(Table::kModels, FirstChunkKey(version), NumberKey(first));
  batch.Put(Table::kModels, BaseKey(version), NumberKey(base));
}

bool ModelVersions::Has(uint64_t version) const {
  return database_.Get(Table::kModels, BaseKey(version)).has_value();
}

void ModelVersions::Read(uint64_t version, const Database::Snapshot& snapshot,
                         Loaded& loaded) const {
  std::vector<uint64_t> chain = ChainOf(version, snapshot);
  const auto known = std::ranges::find(chain, std::exchange(loaded.version, 0));
  bool has_base = known != chain.end();
  if (!has_base) loaded.file = {};
  chain.erase(known, chain.end());
  for (const uint64_t each : std::views::reverse(chain)) {
    const uint64_t first = NumberAt(FirstChunkKey(each), snapshot);
    std::string bytes;
    database_.Scan(
        Table::kModels, ChunkKey(each, first), ChunkKey(each, first + kHalf),
        [&](std::string_view, std::string_view chunk) { bytes += chunk; }, snapshot);
    if (std::exchange(has_base, true)) {
      DecodeOnto(bytes, loaded.file);
    } else {
      loaded.file = DecodeModel(bytes);
    }
  }
  loaded.version = version;
}

std::vector<uint64_t> ModelVersions::ChainOf(uint64_t version,
                                             const Database::Snapshot& snapshot) const {
  std::vector<uint64_t> chain = {version};
  for (uint64_t base = NumberAt(BaseKey(version), snapshot); base > 0 && base < chain.back();
       base = NumberAt(BaseKey(base), snapshot))
    chain.push_back(base);
  return chain;
}

std::set<uint64_t> ModelVersions::All() const {
  std::set<uint64_t> versions;
  database_.Scan(Table::kModels, {}, {}, [&](std::string_view key, std::string_view) {
    versions.insert(NumberOfKey(key.substr(1, sizeof(uint64_t))));
  });
  return versions;
}

void ModelVersions::Delete(uint64_t version, Database::Batch& batch) const {
  batch.Delete(Table::kModels, FirstChunkKey(version));
  batch.Delete(Table::kModels, BaseKey(version));
  for (const uint64_t first : {uint64_t{0}, kHalf}) DeleteChunks(version, first, batch);
}

uint64_t ModelVersions::NumberAt(const std::string& key, const Database::Snapshot& snapshot) const {
  const std::optional<std::string> value = database_.Get(Table::kModels, key, snapshot);
  return value ? NumberOfKey(*value) : 0;
}

void ModelVersions::DeleteChunks(uint64_t version, uint64_t first, Database::Batch& batch) const {
  database_.Scan(
      Table::kModels, ChunkKey(version, first), ChunkKey(version, first + kHalf),
      [&](std::string_view key, std::string_view) { batch.Delete(Table::kModels, key); });
}

}  // namespace gingham
