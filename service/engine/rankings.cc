#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <map>

#include "core/base/error.h"
#include "core/model/ratings.h"
#include "core/predict/ranking.h"
#include "service/engine/limits.h"
#include "service/engine/live_model.h"
#include "service/engine/queries.h"
#include "service/text/text.h"

namespace gingham {
namespace {

constexpr size_t kUsualCount = 10;
// Placing a member that the model lacks means reading its ratings, so a list considers only this
// many of the newest, or as many as it needs to be full.
constexpr size_t kMostNewcomers = 256;

void CheckQuery(const RecommendQuery& query) {
  if (!query.user.empty()) CheckId(query.user, "user");
  CheckIds(query.allow, "allow", kLargestFilter);
  CheckIds(query.deny, "deny", kLargestFilter);
  PutRatings given;
  for (const auto& [item, value] : query.ratings)
    given.ratings.push_back({{"visitor", item}, value});
  CheckWrite(given);
}

void KeepBest(std::vector<Scored>& entries, size_t count) {
  const auto end = entries.begin() + std::min<std::ptrdiff_t>(std::ssize(entries),
                                                              static_cast<std::ptrdiff_t>(count));
  std::ranges::partial_sort(entries, end, [](const Scored& a, const Scored& b) {
    return a.score > b.score || (a.score == b.score && a.id < b.id);
  });
  entries.erase(end, entries.end());
}

std::vector<Scored> Named(const std::vector<Ranked>& ranked, const Roster& roster) {
  std::vector<Scored> entries;
  entries.reserve(ranked.size());
  for (const auto& [row, score] : ranked) entries.push_back({roster.ids[row], score});
  return entries;
}

// Adds newcomers to a list. score(id) is unset for one that may not appear.
template <typename Score>
void AddNewcomers(const LiveModel& live, const Store& store, Side side, size_t count,
                  const Score& score, std::vector<Scored>& entries) {
  size_t considered = 0;
  for (auto number = live.PreviousNewcomer(side, UINT32_MAX); number;
       number = live.PreviousNewcomer(side, *number)) {
    if (considered++ >= kMostNewcomers && entries.size() >= count) break;
    std::string id = store.dictionary(side).IdOf(*number);
    if (const std::optional<float> value = score(id)) entries.push_back({std::move(id), *value});
  }
}

// What one user may be shown, and in which order.
class Shopper {
 public:
  // `live` is null if there is no model.
  Shopper(const Store& store, const LiveModel* live, const RecommendQuery& query)
      : store_(store),
        query_(query),
        user_(store.dictionary(Side::kUsers).Find(query.user)),
        refused_(query.deny.begin(), query.deny.end()) {
    if (user_) rated_ = live != nullptr ? live->RatingsBy(*user_) : UserRatings{0, Stored()};
    for (const ItemRating& rating : query.ratings) refused_.insert(rating.item);
  }

  // The most rated items.
  RankedList WithoutModel(const std::vector<uint32_t>& ratings_by_item, size_t count) const {
    const absl::flat_hash_set<std::string> allowed(query_.allow.begin(), query_.allow.end());
    RankedList list;
    for (uint32_t number = 0; number < ratings_by_item.size(); ++number) {
      std::string id = store_.dictionary(Side::kItems).IdOf(number);
      if (ratings_by_item[number] == 0 || id.empty() || !MayShow(id)) continue;
      if (!allowed.empty() && !allowed.contains(id)) continue;
      list.entries.push_back({std::move(id), static_cast<double>(ratings_by_item[number])});
    }
    KeepBest(list.entries, count);
    return list;
  }

  RankedList With(const LiveModel& live, size_t count) const {
    const Predictor& predictor = live.model().predictor;
    const Roster& items = live.model().rosters.items;
    const Member user =
        query_.ratings.empty() ? live.Find(Side::kUsers, query_.user) : PlaceWithGiven(live);
    const bool by_popularity = user.basis == Basis::kFallback;
    const Scorer scorer(predictor, user.profile);
    const auto score_of = [&](const Profile& item) {
      return by_popularity ? item.popularity : RecommendationScore(predictor, scorer, item);
    };
    const auto eligible = [&](uint32_t row) {
      return MayShow(items.ids[row]) && live.Exists(Side::kItems, row);
    };
    const auto score_newcomer = [&](const std::string& id) -> std::optional<float> {
      if (!MayShow(id)) return std::nullopt;
      const Member item = live.Find(Side::kItems, id);
      if (item.label || HasRatings(live, id)) return score_of(item.profile);
      return std::nullopt;
    };

    RankedList list{{}, user.basis};
    if (query_.allow.empty()) {
      list.entries = Named(by_popularity ? TopRows(predictor.popularity, count, eligible)
                                         : TopItems(predictor, user.profile, count, eligible),
                           items);
      AddNewcomers(live, store_, Side::kItems, count, score_newcomer, list.entries);
    }
    for (const std::string& id :
         absl::flat_hash_set<std::string>(query_.allow.begin(), query_.allow.end())) {
      if (const std::optional<uint32_t> row = FindRow(items.ids, id); row && eligible(*row)) {
        list.entries.push_back({id, score_of(predictor.ProfileOf(Side::kItems, *row))});
      } else if (const std::optional<float> score = score_newcomer(id)) {
        list.entries.push_back({id, *score});
      }
    }
    KeepBest(list.entries, count);
    return list;
  }

 private:
  Row Stored() const { return user_ ? store_.Latest().RowOf(Side::kUsers, *user_) : Row(); }

  bool MayShow(const std::string& item) const {
    if (refused_.contains(item)) return false;
    const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(item);
    return !number || !rated_.Contains(*number);
  }

  bool HasRatings(const LiveModel& live, const std::string& item) const {
    const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(item);
    return number && live.HasRatings(Side::kItems, *number);
  }

  Member PlaceWithGiven(const LiveModel& live) const {
    std::map<uint32_t, float> values;
    for (const Cell& cell : Stored()) {
      if (const auto row = live.RowOf(Side::kItems, cell.other))
        values[*row] = ToFitValue(cell.update.value);
    }
    for (const auto& [item, value] : query_.ratings) {
      const std::optional<uint32_t> row = FindRow(live.model().rosters.items.ids, item);
      if (row && live.Exists(Side::kItems, *row)) values[*row] = ToFitValue(value);
    }
    std::vector<KnownRating> ratings;
    ratings.reserve(values.size());
    for (const auto& [row, value] : values) ratings.push_back({row, value});
    return live.Place(Side::kUsers, ratings);
  }

  const Store& store_;
  const RecommendQuery& query_;
  std::optional<uint32_t> user_;
  UserRatings rated_;
  absl::flat_hash_set<std::string> refused_;
};

}  // namespace

RankedList Queries::Recommend(const RecommendQuery& query) const {
  const size_t count = CheckedLength(query.count, "count", kUsualCount);
  CheckQuery(query);
  const Shopper shopper(store_, live_.get(), query);
  return live_ ? shopper.With(*live_, count)
               : shopper.WithoutModel(census_.RatingsByMember(Side::kItems), count);
}

RankedList Queries::Similar(Side side, const std::string& id, int64_t count) const {
  const size_t length = CheckedLength(count, "count", kUsualCount);
  CheckId(id, Noun(side));
  const Predictor& predictor = live().model().predictor;
  const Roster& roster = live().model().rosters[side];
  const Member member = live().Find(side, id);
  if (!member.label) {
    Fail(ErrorCode::kNotFound, "{} {} has no ratings that model {} can place it by", Noun(side),
         Quote(id), version());
  }
  const auto eligible = [&](uint32_t row) {
    return roster.ids[row] != id && live().Exists(side, row);
  };
  RankedList list{Named(MostSimilar(predictor, side, member.profile, length, eligible), roster),
                  member.basis};
  const auto score_newcomer = [&](const std::string& other_id) -> std::optional<float> {
    const Member other = live().Find(side, other_id);
    if (other_id == id || !other.label) return std::nullopt;
    return Similarity(predictor, side, member.profile, other.profile);
  };
  AddNewcomers(live(), store_, side, length, score_newcomer, list.entries);
  KeepBest(list.entries, length);
  return list;
}

}  // namespace gingham
