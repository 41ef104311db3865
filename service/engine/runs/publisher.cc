#include "service/engine/runs/publisher.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/model/cluster_ids.h"
#include "service/engine/limits.h"
#include "service/engine/live/live_model.h"
#include "storage/clock.h"
#include "storage/models/model_codec.h"

namespace gingham {
namespace {

constexpr size_t kAnnouncementsKept = 64;

std::vector<ClusterSize> SizesOf(const Roster& roster, Tier tier) {
  std::vector<ClusterSize> sizes(roster.count(tier));
  for (size_t k = 0; k < sizes.size(); ++k) sizes[k].id = roster.IdAt(tier, k);
  for (const uint32_t label : roster.labels) ++sizes[roster.PlaceOf(tier, label)].members;
  return sizes;
}

}  // namespace

Publisher::Publisher(Store& store, Warnings& warnings)
    : store_(store), models_(store.models()), state_(models_.ReadState()) {
  const uint64_t wanted = state_.active;
  for (uint64_t version = wanted; version > 0 && version + ModelStore::kKept > state_.latest;
       --version) {
    try {
      auto live =
          std::make_shared<const LiveModel>(DecodeModel(models_.Bytes(version)).model, store);
      Serve(live, live->model().summary.moved, state_);
      return;
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kFailedPrecondition) throw;  // A newer format is not damage.
      state_.settled = 0;
      if (error.code() == ErrorCode::kNotFound) continue;  // A purge has dropped it.
      warnings.Add(
          fmt::format("model {} cannot be served: {}; an older one serves, if there is one, until "
                      "the next recompute",
                      version, error.what()));
    }
  }
}

std::shared_ptr<const LiveModel> Publisher::Serving() const {
  const std::lock_guard lock(mutex_);
  return serving_;
}

uint64_t Publisher::settled() const {
  const std::lock_guard lock(mutex_);
  return state_.settled;
}

uint64_t Publisher::latest() const {
  const std::lock_guard lock(mutex_);
  return state_.latest;
}

uint64_t Publisher::announced() const {
  const std::lock_guard lock(mutex_);
  return announcements_.empty() ? 0 : announcements_.back().number;
}

std::optional<ModelSummary> Publisher::Publish(Model model, std::optional<uint64_t> if_announced) {
  const std::lock_guard changing(change_mutex_);
  if (if_announced && *if_announced != announced()) return std::nullopt;
  const uint64_t sequence = model.summary.sequence;
  return Save({std::move(model)}, sequence, false);
}

ModelSummary Publisher::SaveFile(std::string_view bytes, bool adopted) {
  ModelFile file = DecodeModel(bytes);
  for (const Side side : kSides) {
    for (const std::string& name : file.names[side]) CheckClusterName(name);
  }
  Model& model = file.model;
  // Another store's sequence numbers mean nothing here, so each member is checked by its digest.
  model.summary.sequence = 0;
  model.summary.ids_seen = store_.Latest().numbers();
  const std::lock_guard changing(change_mutex_);
  return Save(std::move(file), store_.sequence(), adopted);
}

ModelSummary Publisher::Save(ModelFile file, uint64_t settled, bool adopted) {
  Model& model = file.model;
  ModelStore::State state = state_;
  state.active = ++state.latest;
  state.settled = settled;
  const Model* previous = serving_ ? &serving_->model() : nullptr;
  for (const Tier tier : kTiers) {
    BySide<uint64_t>& next_ids =
        tier == Tier::kGroups ? state.next_group_ids : state.next_cluster_ids;
    adopted ? ReserveClusterIds(model, next_ids, tier)
            : AssignClusterIds(previous, next_ids, model, tier);
  }
  ModelSummary& summary = model.summary;
  if (!adopted) summary.created_ms = NowMs();
  summary.version = state.active;
  summary.moved = MovedBy(model);
  summary.group_moves = {};
  for (const Side side : kSides) {
    const Roster& roster = model.rosters[side];
    summary.cluster_sizes[side] = SizesOf(roster, Tier::kClusters);
    summary.group_sizes[side] = SizesOf(roster, Tier::kGroups);
    if (previous != nullptr)
      summary.group_moves[side] = GroupMoves(previous->rosters[side], roster);
  }
  const auto live = std::make_shared<const LiveModel>(std::move(model), store_);
  live->trends();  // Spares the first list reading the ratings that came since the fit.
  WriteAndServe([&] { models_.Save(live->model(), state, file.names); }, live,
                live->model().summary.moved, state);
  return live->model().summary;
}

ModelSummary Publisher::Activate(uint64_t version) {
  const std::lock_guard changing(change_mutex_);
  const auto live =
      std::make_shared<const LiveModel>(DecodeModel(models_.Bytes(version)).model, store_);
  ModelStore::State state = state_;
  state.active = version;
  state.settled = store_.sequence();
  live->trends();
  WriteAndServe([&] { models_.WriteState(state); }, live, MovedBy(live->model()), state);
  return live->model().summary;
}

BySide<uint64_t> Publisher::MovedBy(const Model& model) const {
  return serving_ ? CountMoved(serving_->model(), model) : BySide<uint64_t>();
}

void Publisher::WriteAndServe(const std::function<void()>& write,
                              std::shared_ptr<const LiveModel> live, BySide<uint64_t> moved,
                              const ModelStore::State& state) {
  try {
    write();
  } catch (const Error&) {
    // A write that failed may still have taken effect, and reaches the disk if that recovers. The
    // old model must not then go on serving, for a restart would replace it unannounced.
    if (models_.ReadState() == state) Serve(std::move(live), moved, state);
    throw;
  }
  Serve(std::move(live), moved, state);
}

void Publisher::Serve(std::shared_ptr<const LiveModel> live, BySide<uint64_t> moved,
                      const ModelStore::State& state) {
  Announcement announcement{announced() + 1, live->model().summary, moved};
  {
    const std::lock_guard lock(mutex_);
    state_ = state;
    retired_.push_back(std::exchange(serving_, std::move(live)));
    announcements_.push_back(std::move(announcement));
    if (announcements_.size() > kAnnouncementsKept) announcements_.pop_front();
  }
  announced_.notify_all();
  FreeRetired();
}

void Publisher::NameCluster(Side side, ClusterOrGroup named, std::string_view name) {
  CheckClusterName(name);
  const std::lock_guard changing(change_mutex_);
  RequireModel(serving_).LabelsIn(side, named);
  models_.PutName(side, named, name);
}

std::string Publisher::Export(uint64_t version) const {
  const auto with_names = [&](const Model& model) {
    return models_.Encode(model, models_.NamesOf(model));
  };
  return version != 0 ? with_names(DecodeModel(models_.Bytes(version)).model)
                      : with_names(RequireModel(Serving()).model());
}

std::optional<Announcement> Publisher::Await(uint64_t number,
                                             std::chrono::milliseconds patience) const {
  std::unique_lock lock(mutex_);
  const auto has_news = [&] {
    return !announcements_.empty() && announcements_.back().number > number;
  };
  if (!announced_.wait_for(lock, patience, has_news)) return std::nullopt;
  if (number + 1 < announcements_.front().number) {
    Fail(ErrorCode::kAborted, "the watch fell more than {} models behind; start it again",
         kAnnouncementsKept);
  }
  return announcements_[number + 1 - announcements_.front().number];
}

void Publisher::FreeRetired() {
  std::vector<std::shared_ptr<const LiveModel>> unused;
  const std::lock_guard lock(mutex_);  // Released before `unused` is destroyed.
  for (std::shared_ptr<const LiveModel>& live : retired_) {
    if (live.use_count() == 1) unused.push_back(std::move(live));
  }
  std::erase(retired_, nullptr);
}

}  // namespace gingham
