#include "service/engine/live/live_model.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/base/fetch.h"
#include "core/descriptions/described_prior.h"
#include "core/model/ratings.h"

namespace gingham {
namespace {

Member FromPatch(const PatchedMember& patched) {
  return {Basis::kModel, patched.placement->profile, patched.label(), patched.placement,
          patched.described};
}

}  // namespace

LiveModel::LiveModel(std::shared_ptr<const IndexedModel> tables, std::optional<ModelPatch> patch,
                     const Store& store, const LiveModel* earlier)
    : tables_(std::move(tables)),
      patch_(std::move(patch)),
      store_(store),
      profiles_(earlier != nullptr ? earlier->profiles_ : std::make_shared<const ProfileCache>()) {}

Member LiveModel::Find(Side side, std::string_view id) const {
  const std::optional<uint32_t> number = store_.dictionary(side).Find(id);
  Member member = FindByRatings(side, id, number);
  if (side == Side::kUsers || !number || member.basis == Basis::kModel) return member;
  return WithDescription(*number, std::move(member));
}

Member LiveModel::WithDescription(uint32_t item, Member rated) const {
  // The item itself takes the row that stands for any new one.
  const Descriptions fitted{
      *store_.catalog().descriptions(),
      [&](uint32_t row) {
        return row == kNewRow ? item : NumberOf(Side::kItems, row).value_or(kNoPlace);
      },
      [&](uint32_t number) { return RowOf(Side::kItems, number).value_or(kNewRow); },
      [&](uint32_t number) {
        // Only an imported model's items can have been numbered since it started to serve.
        return number != item &&
               (number < tables_->first_rows(Side::kItems).size() ||
                !UnnumberedRows(Side::kItems).empty()) &&
               RowOf(Side::kItems, number);
      }};
  const auto prior = DescribedPrior::Of(kNewRow, rated.profile.degree, fitted, fold_in_);
  if (!prior) return rated;
  auto placement = std::make_shared<const Placement>(prior->Apply(rated.profile, fold_in_));
  return {Basis::kFoldIn, placement->profile, ArgMax(placement->posterior[0]), placement,
          prior->share};
}

Member LiveModel::FindByRatings(Side side, std::string_view id,
                                std::optional<uint32_t> number) const {
  const Dictionary& dictionary = store_.dictionary(side);
  if (!number) {
    // An imported model may know members whose ratings this store never had.
    const std::optional<uint32_t> row = FindRow(model_.rosters[side].ids, id);
    return row && !dictionary.WasErased(id) ? FromModel(side, *row) : Fallback(side);
  }
  if (const uint64_t changed = store_.LastChangeOf(side, *number).any;
      changed > model_.summary.sequence) {
    const PatchedMember* patched = changed <= summary().sequence ? Patched(side, id) : nullptr;
    return patched != nullptr ? FromPatch(*patched) : Current(side, *number).member;
  }
  const std::optional<uint32_t> row = RowOf(side, *number);
  return row ? FromModel(side, *row) : Fallback(side);
}

const PatchedMember* LiveModel::Patched(Side side, std::string_view id) const {
  if (!patch_) return nullptr;
  const auto found = patch_->members[side].find(id);
  return found != patch_->members[side].end() ? &found->second : nullptr;
}

std::optional<PatchedMember> LiveModel::ForPatch(Side side, uint32_t number) const {
  const std::optional<uint32_t> row = RowOf(side, number);
  if (row && model_.predictor.degrees[side][*row] >= kBusyRatings) return std::nullopt;
  const Known known = Read(side, number);
  const Member member =
      side == Side::kItems && known.member.basis != Basis::kModel && known.ratings > 0
          ? WithDescription(number, known.member)
          : known.member;
  if (!member.placement) return std::nullopt;
  return PatchedMember{known.digest, member.placement, member.described};
}

std::vector<uint32_t> LiveModel::LabelsIn(Side side, ClusterOrGroup wanted) const {
  const Roster& roster = model_.rosters[side];
  std::vector<uint32_t> labels;
  for (uint32_t label = 0; label < roster.clusters.size(); ++label) {
    if (roster.IdOf(wanted.tier, label) == wanted.id) labels.push_back(label);
  }
  if (labels.empty())
    Fail(ErrorCode::kNotFound, "model {} has no {} {} {}", version(), Noun(side), Noun(wanted.tier),
         wanted.id);
  return labels;
}

std::vector<Interaction> LiveModel::InteractionsOf(const Row& cells) const {
  std::vector<Interaction> interactions;
  ReadInteractions(cells, *event_rule(), interactions);
  return interactions;
}

std::vector<KnownRating> LiveModel::RatingsOf(Side side, std::span<const Interaction> pairs) const {
  const std::span<const uint32_t> other_rows = tables_->first_rows(Other(side));
  for (const Interaction& pair : pairs) {
    if (pair.other < other_rows.size()) Fetch(&other_rows[pair.other]);
  }
  std::vector<KnownRating> ratings;
  ratings.reserve(pairs.size());
  for (const Interaction& pair : pairs)
    ratings.push_back({RowOf(Other(side), pair.other).value_or(kNewRow), pair.value, pair.time_ms});
  SortRatings(ratings, model_.summary.uses_times);
  return ratings;
}

Member LiveModel::Place(Side side, std::span<const KnownRating> ratings) const {
  if (ratings.empty()) return Fallback(side);
  auto placement = std::make_shared<const Placement>(fold_in_.Place(side, ratings));
  // Ratings of members that are new as well tell how high it rates, but not its cluster.
  if (std::ranges::all_of(ratings, [&](const KnownRating& rating) {
        return rating.row >= model_.predictor.members(Other(side));
      }))
    return {Basis::kFallback, placement->profile, std::nullopt, placement};
  return {Basis::kFoldIn, placement->profile, ArgMax(placement->posterior[0]), placement};
}

bool LiveModel::Exists(Side side, uint32_t row) const {
  if (store_.LastErase() <= model_.summary.sequence && UnnumberedRows(side).empty()) return true;
  if (const uint32_t first = tables_->first_numbers(side)[row];
      first != kNewRow && store_.LastChangeOf(side, first).erase <= model_.summary.sequence)
    return true;
  const std::string& id = model_.rosters[side].ids[row];
  const std::optional<uint32_t> number = store_.dictionary(side).Find(id);
  if (!number) return !store_.dictionary(side).WasErased(id);
  if (tables_->HasComeBack(side, *number, id)) return false;
  return store_.LastChangeOf(side, *number).erase <= model_.summary.sequence ||
         HasRatings(side, *number);
}

bool LiveModel::HasRatings(Side side, uint32_t number) const {
  {
    const LastChange now = store_.LastChangeOf(side, number);
    const std::lock_guard lock(mutex_);
    const Known* known = Remembered(side, number, now);
    if (known != nullptr && now.erases - known->then.erases < known->ratings) return true;
  }
  return Current(side, number).ratings > 0;
}

Member LiveModel::FromModel(Side side, uint32_t row) const {
  return {Basis::kModel, model_.predictor.ProfileOf(side, row), model_.rosters[side].labels[row]};
}

LiveModel::Known* LiveModel::Remembered(Side side, uint32_t number, const LastChange& now) const {
  if (const auto found = known_[side].find(number); found != known_[side].end())
    return &found->second;
  const std::optional<uint32_t> row = RowOf(side, number);
  if (side == Side::kUsers || !row || model_.predictor.degrees[side][*row] < kBusyRatings)
    return nullptr;
  // Deletions from before the store opened are not counted, and might have left the member nothing.
  if (now.erase > model_.summary.sequence && now.erases == 0) return nullptr;
  return &(known_[side][number] = {.sequence = model_.summary.sequence,
                                   .ratings = model_.predictor.degrees[side][*row],
                                   .then = {.changes = now.changes},
                                   .member = FromModel(side, *row)});
}

LiveModel::Known LiveModel::Current(Side side, uint32_t number) const {
  const LastChange now = store_.LastChangeOf(side, number);
  std::unique_lock lock(mutex_);
  if (Known* known = Remembered(side, number, now)) {
    if (known->sequence >= now.any) return *known;
    if (side == Side::kItems && known->ratings >= kBusyRatings &&
        now.erases - known->then.erases < known->ratings / 2) {
      const bool idle = !refresh_.valid() ||
                        refresh_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
      if (idle && now.changes - known->then.changes >= known->ratings / 16)
        refresh_ = std::async(std::launch::async, [=, this] { Remember(side, number); });
      return *known;
    }
  }
  lock.unlock();
  return Remember(side, number);
}

LiveModel::Known LiveModel::Remember(Side side, uint32_t number) const {
  Known known = Read(side, number);
  const std::lock_guard lock(mutex_);
  return known_[side][number] = std::move(known);
}

LiveModel::Known LiveModel::Read(Side side, uint32_t number) const {
  const LastChange then = store_.LastChangeOf(side, number);
  UserRatings read;
  if (side == Side::kUsers) {
    read = RatingsBy(number);
  } else {
    const View view = store_.Latest();
    read = {view.sequence(), view.RowOf(side, number)};
  }
  std::vector<Interaction> pairs = InteractionsOf(read.newest);
  Known known{read.sequence, static_cast<uint32_t>(pairs.size()), then};
  std::erase_if(pairs, [](const Interaction& interaction) { return !interaction.is_last; });
  const Dictionary& others = store_.dictionary(Other(side));
  uint64_t& digest = known.digest;
  for (const Interaction& pair : pairs)
    digest += RatingDigest(others.HashOf(pair.other), pair.value);
  const std::optional<uint32_t> row = RowOf(side, number);
  const PatchedMember* patched =
      patch_ ? Patched(side, store_.dictionary(side).IdOf(number)) : nullptr;
  if (patched != nullptr && patched->digest == digest) {
    known.member = FromPatch(*patched);
  } else if (row && model_.rosters[side].digests[*row] == digest) {
    known.member = FromModel(side, *row);
  } else if (row && side == Side::kUsers && fold_in_.StaysBusy(side, *row, read.newest.size())) {
    known.member = FromModel(side, *row);
    known.member.profile.drift =
        fold_in_.DriftOf(side, known.member.profile, RatingsOf(side, pairs));
  } else {
    known.member = Place(side, RatingsOf(side, pairs));
  }
  return known;
}

const LiveModel& RequireModel(const std::shared_ptr<const LiveModel>& live) {
  if (!live)
    Fail(ErrorCode::kFailedPrecondition, "there is no model yet; add ratings and recompute");
  return *live;
}

}  // namespace gingham
