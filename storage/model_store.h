#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "storage/dictionary.h"
#include "storage/models/model_codec.h"

namespace gingham {

class Database;
class ModelVersions;

// The models that a store keeps, and their clusters' names. Calls that change it are synced and
// atomic. Any thread may use it.
class ModelStore {
 public:
  static constexpr size_t kKept = 5;

  struct State {
    uint64_t active = 0;  // The version that serves, or 0 for none.
    uint64_t latest = 0;  // The highest version ever saved.
    // The store's sequence that the last choice of model took into account.
    uint64_t settled = 0;
    BySide<uint64_t> next_cluster_ids;
    BySide<uint64_t> next_group_ids;

    bool operator==(const State&) const = default;
  };

  ModelStore(Database& database, const BySide<Dictionary>& dictionaries);
  ~ModelStore();

  State ReadState() const;

  // Saves a model, with its patch unless that is null, along with the state that names it, and
  // drops the oldest beyond kKept. `names` is empty or has an entry for each cluster and group. An
  // empty entry leaves a name as it is.
  void Save(const Model& model, const ModelPatch* patch, const State& state,
            const ClusterNames& names = {});

  // A name belongs to an id, whichever model serves. An empty one removes it.
  void PutName(Side side, ClusterOrGroup named, std::string_view name);
  std::string GetName(Side side, ClusterOrGroup named) const;
  ClusterNames NamesOf(const Model& model) const;

  void WriteState(const State& state);

  // Newest first.
  std::vector<ModelSummary> List() const;

  // The summaries of some models that have been dropped, newest first. There are about four for
  // each doubling of age, so a year of one model a minute leaves under a hundred.
  std::vector<ModelSummary> History() const;

  // Throws kNotFound, and as DecodeModel does.
  ModelFile Load(uint64_t version) const;

  // A model file, with the clusters' present names and without the members that the store has
  // deleted. Throws kFailedPrecondition if that leaves no user or no item.
  std::string Encode(const Model& model, const ModelPatch* patch) const;

  // Rewrites the models without their deleted members. One that is damaged, or has no others, is
  // dropped.
  void Purge();

  // Drops the models that the state does not count, as a salvaged store may have.
  void DropUncounted();

 private:
  BySide<std::vector<uint32_t>> DeletedRows(const Model& model) const;
  // Nothing if it has no deleted members.
  std::optional<Model> WithoutDeleted(const Model& model) const;
  ModelPatch WithoutDeleted(ModelPatch patch) const;
  // Returns use(model, patch), for the two without their deleted members.
  auto WithoutDeleted(const Model& model, const ModelPatch* patch, const auto& use) const;

  Database& database_;
  const BySide<Dictionary>& dictionaries_;
  std::mutex mutex_;  // Keeps a purge from missing a model that is being saved.
  std::unique_ptr<ModelVersions> versions_;
  bool last_change_succeeded_ = true;
};

}  // namespace gingham
