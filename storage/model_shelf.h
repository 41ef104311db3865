#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "storage/model_codec.h"
#include "storage/store.h"

namespace gingham {

// The models that a store keeps. Calls that change it are synced and atomic, and must not overlap;
// reads may come from any thread.
class ModelShelf {
 public:
  static constexpr size_t kKept = 5;

  struct State {
    uint64_t active = 0;  // The version that serves, or 0 for none.
    uint64_t latest = 0;  // The highest version ever saved.
    // The store's sequence that the last choice of model took into account.
    uint64_t settled = 0;
    BySide<uint64_t> next_cluster_ids;
  };

  explicit ModelShelf(Store& store) : database_(store.database()) {}

  State ReadState() const;

  // Saves a model along with the state that names it, and drops the oldest beyond kKept.
  // `names` is empty or has an entry for each cluster. An empty entry leaves a name as it is.
  void Save(const Model& model, const State& state, const ClusterNames& names = {});

  // A name belongs to a cluster id, whichever model serves. An empty one removes it.
  void PutName(Side side, uint64_t cluster, std::string_view name);

  void WriteState(const State& state);

  // Newest first.
  std::vector<ModelSummary> List() const;

  // As DecodeModel takes them. Throws kNotFound.
  std::string Bytes(uint64_t version) const;

 private:
  Database& database_;
};

// Empty if the cluster has no name.
std::string GetClusterName(const Store& store, Side side, uint64_t cluster);

}  // namespace gingham
