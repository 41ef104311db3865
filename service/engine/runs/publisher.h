#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "service/engine/warnings.h"
#include "storage/model_store.h"
#include "storage/store.h"

namespace gingham {

class LiveModel;

// A model has started to serve.
struct Announcement {
  uint64_t number = 0;  // Counts from 1 in each process.
  ModelSummary model;
  BySide<uint64_t> moved;
};

// Decides which model serves. A model is on disk before it serves, and the swap never makes a
// query wait. Any thread may use it.
class Publisher {
 public:
  // Serves the saved model. If that is damaged, it says so and tries the other kept ones.
  Publisher(Store& store, Warnings& warnings);

  // Null if there is no model yet.
  std::shared_ptr<const LiveModel> Serving() const;

  // The store's sequence when the serving model was fitted, or was chosen by an operator.
  uint64_t settled() const;

  // The highest version so far.
  uint64_t latest() const;

  // The number of the latest announcement.
  uint64_t announced() const;

  // Gives a fitted model its version and cluster ids, and makes it serve. With `if_announced`, does
  // nothing if another model has been announced since that one.
  std::optional<ModelSummary> Publish(Model model, std::optional<uint64_t> if_announced);

  // The same for a patch of that version's tables.
  std::optional<ModelSummary> Publish(const LiveModel& patched, ModelPatch patch,
                                      std::optional<uint64_t> if_announced);
  // The same for a model file.
  ModelSummary Import(std::string_view bytes) { return SaveFile(bytes, false); }

  // The same for a leader's model, which keeps its cluster ids and its time of publication.
  ModelSummary Adopt(std::string_view bytes) { return SaveFile(bytes, true); }

  ModelSummary Activate(uint64_t version);

  // Names a cluster or group of the serving model, or with no text removes its name.
  void NameCluster(Side side, ClusterOrGroup named, std::string_view name);

  // A model file, with its clusters' present names. 0 is the serving version.
  std::string Export(uint64_t version) const;

  std::vector<ModelSummary> List() const { return models_.List(); }
  std::vector<ModelSummary> History() const { return models_.History(); }

  // The announcement after `number`. Unset if none comes in time.
  // Throws kAborted if it is no longer kept.
  std::optional<Announcement> Await(uint64_t number, std::chrono::milliseconds patience) const;

  // Frees the models that have stopped serving and that no request still uses, so that a request's
  // thread never has to.
  void FreeRetired();

 private:
  ModelSummary SaveFile(std::string_view bytes, bool adopted);
  ModelSummary Save(ModelFile file, uint64_t settled, bool adopted);
  // Calls write(), which saves `state`, and then serves the model.
  void WriteAndServe(const std::function<void()>& write, std::shared_ptr<const LiveModel> live,
                     BySide<uint64_t> moved, const ModelStore::State& state);
  void Serve(std::shared_ptr<const LiveModel> live, BySide<uint64_t> moved,
             const ModelStore::State& state);
  BySide<uint64_t> MovedBy(const Model& model) const;

  Store& store_;
  ModelStore& models_;
  std::mutex change_mutex_;  // One change at a time.

  mutable std::mutex mutex_;  // Guards the rest, and is never held for long.
  mutable std::condition_variable announced_;
  ModelStore::State state_;
  std::shared_ptr<const LiveModel> serving_;
  std::vector<std::shared_ptr<const LiveModel>> retired_;
  std::deque<Announcement> announcements_;
};

}  // namespace gingham
