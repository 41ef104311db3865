#include "service/engine/live_model.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/model/ratings.h"

namespace gingham {

LiveModel::LiveModel(Model model, const Store& store)
    : model_(std::move(model)), store_(store), fold_in_(model_.predictor) {
  for (const Side side : kSides) {
    auto average = std::make_shared<const Placement>(fold_in_.Place(side, {}));
    strangers_[side] = {.profile = average->profile(), .placement = average};

    const Dictionary& dictionary = store.dictionary(side);
    const std::vector<std::string>& ids = model_.rosters[side].ids;
    std::vector<uint32_t>& rows = rows_[side];
    rows.assign(dictionary.size(), kNoRow);
    for (uint32_t row = 0; row < ids.size(); ++row) {
      const std::optional<uint32_t> number = dictionary.Find(ids[row]);
      if (number && *number < rows.size() && !HasComeBack(side, *number, ids[row]))
        rows[*number] = row;
    }
    for (uint32_t number = 0; number < rows.size(); ++number) {
      if (rows[number] == kNoRow && !dictionary.IdOf(number).empty())
        newcomers_[side].push_back(number);
    }
  }
}

Member LiveModel::Find(Side side, std::string_view id) const {
  const Dictionary& dictionary = store_.dictionary(side);
  const std::optional<uint32_t> number = dictionary.Find(id);
  if (!number) {
    // An imported model may know members whose ratings this store never had.
    const std::optional<uint32_t> row = FindRow(model_.rosters[side].ids, id);
    return row && !dictionary.WasErased(id) ? FromModel(side, *row) : strangers_[side];
  }
  const uint64_t changed = store_.LastChangeOf(side, *number).any;
  if (changed > model_.summary.sequence) return Current(side, *number, changed).member;
  const std::optional<uint32_t> row = RowOf(side, *number);
  return row ? FromModel(side, *row) : strangers_[side];
}

void LiveModel::RequireCluster(Side side, uint64_t id) const {
  const std::vector<Cluster>& clusters = model_.rosters[side].clusters;
  if (std::ranges::find(clusters, id, &Cluster::id) == clusters.end())
    Fail(ErrorCode::kNotFound, "model {} has no {} cluster {}", version(), Noun(side), id);
}

Member LiveModel::Place(Side side, std::vector<KnownRating> ratings) const {
  if (ratings.empty()) return strangers_[side];
  std::ranges::sort(ratings, {}, &KnownRating::row);  // So that even rounding is repeatable.
  auto placement = std::make_shared<const Placement>(fold_in_.Place(side, ratings));
  return {Basis::kFoldIn, placement->profile(), ArgMax(placement->posterior[0]), placement};
}

std::optional<uint32_t> LiveModel::RowOf(Side side, uint32_t number) const {
  if (number >= rows_[side].size()) {
    const std::string id = store_.dictionary(side).IdOf(number);
    return HasComeBack(side, number, id) ? std::nullopt : FindRow(model_.rosters[side].ids, id);
  }
  if (rows_[side][number] == kNoRow) return std::nullopt;
  return rows_[side][number];
}

bool LiveModel::Exists(Side side, uint32_t row) const {
  const std::string& id = model_.rosters[side].ids[row];
  const std::optional<uint32_t> number = store_.dictionary(side).Find(id);
  if (!number) return !store_.dictionary(side).WasErased(id);
  if (HasComeBack(side, *number, id)) return false;
  const LastChange last = store_.LastChangeOf(side, *number);
  // A member that had ratings after its last deletion has them still.
  return last.erase <= model_.summary.sequence || Current(side, *number, last.erase).has_ratings ||
         Current(side, *number, last.any).has_ratings;
}

std::vector<uint32_t> LiveModel::Newcomers(Side side, uint32_t first) const {
  std::vector<uint32_t> numbers(std::ranges::lower_bound(newcomers_[side], first),
                                newcomers_[side].end());
  const uint32_t end = store_.dictionary(side).size();
  for (auto number = std::max<uint32_t>(first, rows_[side].size()); number < end; ++number) {
    if (!RowOf(side, number)) numbers.push_back(number);
  }
  return numbers;
}

bool LiveModel::HasComeBack(Side side, uint32_t number, std::string_view id) const {
  return number >= model_.summary.ids_seen[side] && store_.dictionary(side).WasErased(id);
}

Member LiveModel::FromModel(Side side, uint32_t row) const {
  return {Basis::kModel, model_.predictor.ProfileOf(side, row), model_.rosters[side].labels[row]};
}

LiveModel::Known LiveModel::Current(Side side, uint32_t number, uint64_t sequence) const {
  std::unique_lock lock(mutex_);
  const auto cached = known_[side].find(number);
  if (cached != known_[side].end() && cached->second.sequence >= sequence) return cached->second;
  lock.unlock();
  Known known = Read(side, number);
  lock.lock();
  return known_[side][number] = std::move(known);
}

LiveModel::Known LiveModel::Read(Side side, uint32_t number) const {
  const View view = store_.Latest();
  const Row cells = view.RowOf(side, number);
  const Dictionary& others = store_.dictionary(Other(side));
  uint64_t digest = 0;
  std::vector<KnownRating> ratings;
  ratings.reserve(cells.size());
  const std::vector<uint32_t>& other_rows = rows_[Other(side)];
  for (const Cell& cell : cells) {
    if (cell.other < other_rows.size()) __builtin_prefetch(&other_rows[cell.other]);
    digest += RatingDigest(others.HashOf(cell.other), ToFitValue(cell.update.value));
  }
  for (const Cell& cell : cells) {
    if (const auto other = RowOf(Other(side), cell.other))
      ratings.push_back({*other, ToFitValue(cell.update.value)});
  }
  const std::optional<uint32_t> row = RowOf(side, number);
  const bool unchanged = row && model_.rosters[side].digests[*row] == digest;
  return {view.sequence(), !cells.empty(),
          unchanged ? FromModel(side, *row) : Place(side, std::move(ratings))};
}

const LiveModel& RequireModel(const std::shared_ptr<const LiveModel>& live) {
  if (!live)
    Fail(ErrorCode::kFailedPrecondition, "there is no model yet; add ratings and recompute");
  return *live;
}

}  // namespace gingham
