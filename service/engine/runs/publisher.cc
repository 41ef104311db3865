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

// Of the clusters and of the groups, from how many rows have each label.
void SetSizes(const Model& model, Side side, std::vector<uint64_t> by_label,
              const ModelPatch* patch, ModelSummary& summary) {
  const Roster& roster = model.rosters[side];
  if (patch != nullptr) {
    for (const auto& [id, member] : patch->members[side]) {
      if (const std::optional<uint32_t> label = LabelOf(model, nullptr, side, id))
        --by_label[*label];
      ++by_label[member.label()];
    }
  }
  for (const Tier tier : kTiers) {
    std::vector<ClusterSize> sizes(roster.count(tier));
    for (size_t k = 0; k < sizes.size(); ++k) sizes[k].id = roster.IdAt(tier, k);
    for (uint32_t k = 0; k < by_label.size(); ++k)
      sizes[roster.PlaceOf(tier, k)].members += by_label[k];
    (tier == Tier::kGroups ? summary.group_sizes : summary.cluster_sizes)[side] = std::move(sizes);
  }
}

std::shared_ptr<const LiveModel> Join(ModelFile file, const Store& store,
                                      const LiveModel* earlier = nullptr) {
  return std::make_shared<const LiveModel>(
      std::make_shared<const IndexedModel>(std::move(file.model), store), std::move(file.patch),
      store, earlier);
}

}  // namespace

Publisher::Publisher(Store& store, Warnings& warnings)
    : store_(store), models_(store.models()), state_(models_.ReadState()) {
  const uint64_t wanted = state_.active;
  for (uint64_t version = wanted; version > 0 && version + ModelStore::kKept > state_.latest;
       --version) {
    try {
      const auto live = Join(models_.Load(version), store);
      Serve(live, live->summary().moved, state_);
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

std::optional<ModelSummary> Publisher::Publish(const LiveModel& patched, ModelPatch patch,
                                               std::optional<uint64_t> if_announced) {
  const std::lock_guard changing(change_mutex_);
  if (if_announced && *if_announced != announced()) return std::nullopt;
  ModelStore::State state = state_;
  ModelSummary& summary = patch.summary;
  summary.version = state.active = ++state.latest;
  summary.created_ms = NowMs();
  state.settled = summary.sequence;
  for (const Side side : kSides)
    SetSizes(patched.model(), side, patched.tables()->sizes(side), &patch, summary);
  const auto live =
      std::make_shared<const LiveModel>(patched.tables(), std::move(patch), store_, &patched);
  WriteAndServe([&] { models_.Save(live->model(), live->patch(), state); }, live,
                live->summary().moved, state);
  return live->summary();
}

ModelSummary Publisher::SaveFile(std::string_view bytes, bool adopted) {
  ModelFile file = DecodeModel(bytes);
  for (const Side side : kSides) {
    for (const std::string& name : file.names[side]) CheckClusterName(name);
  }
  // A follower has the leader's ratings, and must answer as it does. Another store may have none.
  if (file.patch && !adopted) Absorb(*file.patch, file.model), file.patch.reset();
  // Another store's sequence numbers mean nothing here, so each member is checked by its digest.
  const BySide<uint32_t> numbers = store_.Latest().numbers();
  for (ModelSummary* summary : {&file.model.summary, file.patch ? &file.patch->summary : nullptr}) {
    if (summary != nullptr) summary->sequence = 0, summary->ids_seen = numbers;
  }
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
  ModelSummary& summary = file.patch ? file.patch->summary : model.summary;
  if (!adopted) summary.created_ms = NowMs();
  summary.version = model.summary.version = state.active;
  summary.moved = MovedBy(model);
  summary.group_moves = {};
  for (const Side side : kSides) {
    const Roster& roster = model.rosters[side];
    std::vector<uint64_t> by_label(roster.clusters.size());
    for (const uint32_t label : roster.labels) ++by_label[label];
    SetSizes(model, side, std::move(by_label), file.patch ? &*file.patch : nullptr, summary);
    if (previous != nullptr)
      summary.group_moves[side] = GroupMoves(previous->rosters[side], roster);
  }
  const bool same_clusters =
      previous != nullptr && summary.updates > 0 && summary.sequence > 0 &&
      previous->summary.sequence > 0 && summary.full_sequence == previous->summary.full_sequence &&
      std::ranges::all_of(kSides, [&](Side side) {
        return std::ranges::equal(model.rosters[side].clusters, previous->rosters[side].clusters,
                                  {}, &Cluster::id, &Cluster::id);
      });
  const ClusterNames names = std::move(file.names);
  const auto live = Join(std::move(file), store_, same_clusters ? serving_.get() : nullptr);
  live->trends();  // Spares the first list reading the ratings that came since the fit.
  WriteAndServe([&] { models_.Save(live->model(), live->patch(), state, names); }, live,
                live->summary().moved, state);
  return live->summary();
}

ModelSummary Publisher::Activate(uint64_t version) {
  const std::lock_guard changing(change_mutex_);
  const auto live = Join(models_.Load(version), store_);
  ModelStore::State state = state_;
  state.active = version;
  state.settled = store_.sequence();
  live->trends();
  WriteAndServe([&] { models_.WriteState(state); }, live, MovedBy(live->model()), state);
  return live->summary();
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
  Announcement announcement{announced() + 1, live->summary(), moved};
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
  if (const std::shared_ptr<const LiveModel> live = Serving();
      version == 0 || (live && live->version() == version)) {
    const LiveModel& serving = RequireModel(live);
    return models_.Encode(serving.model(), serving.patch());
  }
  const ModelFile file = models_.Load(version);
  return models_.Encode(file.model, file.patch ? &*file.patch : nullptr);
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
