#include <algorithm>

#include "core/base/error.h"
#include "service/engine/limits.h"
#include "service/engine/list_builder.h"
#include "service/engine/queries.h"
#include "text/text.h"

// Lists that start from one member: those most like it, and the users to show an item to.

namespace gingham {
namespace {

// To compare a member that the model lacks, its ratings must be read. So these lists consider this
// many of them, or as many as they need to be full.
constexpr size_t kMostNewcomers = 256;

Member RequirePlaced(const LiveModel& live, Side side, const std::string& id) {
  Member member = live.Find(side, id);
  if (!member.label) {
    Fail(ErrorCode::kNotFound, "{} {} has no ratings that model {} can place it by", Noun(side),
         Quote(id), live.version());
  }
  return member;
}

// Joins the model's best users with the newest. score(id) is unset for one that may not appear.
template <typename Score>
std::vector<Scored> WithNewUsers(const LiveModel& live, const Store& store,
                                 std::span<const Ranked> best, size_t count, const Score& score) {
  std::vector<Scored> entries;
  for (const auto& [row, value] : best)
    entries.push_back({live.model().rosters.users.ids[row], value});
  size_t considered = 0;
  for (auto number = live.PreviousNewcomer(Side::kUsers, UINT32_MAX); number;
       number = live.PreviousNewcomer(Side::kUsers, *number)) {
    if (considered++ >= kMostNewcomers && entries.size() >= count) break;
    std::string id = store.dictionary(Side::kUsers).IdOf(*number);
    if (const std::optional<float> value = score(id)) entries.push_back({std::move(id), *value});
  }
  std::ranges::sort(entries, [](const Scored& a, const Scored& b) {
    return a.score > b.score || (a.score == b.score && a.id < b.id);
  });
  entries.resize(std::min(count, entries.size()));
  return entries;
}

}  // namespace

RankedList Queries::SimilarItems(const std::string& item, const ListQuery& query) const {
  CheckId(item, "item");
  ListBuilder builder(store_, &live(), query, "items like " + item);
  builder.filter().Deny(item);
  const Member member = RequirePlaced(live(), Side::kItems, item);
  const Predictor& predictor = live().model().predictor;
  const ItemRows& items = builder.items();
  const auto candidates = [&](size_t count, const Eligible& eligible) {
    std::vector<uint32_t> rows;
    for (const Ranked& entry :
         MostSimilar(predictor, Side::kItems, member.profile, count, eligible))
      rows.push_back(entry.row);
    // A similarity is small unless both have some ratings, so the most rated new items are tried.
    for (const Ranked& entry :
         items.trends().TopNew(kAttention, std::max(count, kMostNewcomers), eligible))
      rows.push_back(entry.row);
    return rows;
  };
  const auto scores = [&](std::span<const uint32_t> rows, std::span<const std::string> ids) {
    std::vector<double> similarities;
    for (size_t i = 0; i < rows.size(); ++i) {
      const Member other =
          rows[i] < items.fitted()
              ? Member{.profile = predictor.ProfileOf(Side::kItems, rows[i]), .label = 0}
              : live().Find(Side::kItems, ids[i]);
      similarities.push_back(
          other.label ? Similarity(predictor, Side::kItems, member.profile, other.profile) : 0);
    }
    return similarities;
  };
  const auto reasons = [](std::span<const uint32_t> page, std::span<const uint32_t> /*all*/) {
    return std::vector<Reason>(page.size(), {Reason::kItem, kNewRow});
  };
  RankedList list = builder.Build({candidates, scores, reasons});
  for (Scored& entry : list.entries) {
    if (entry.reason) entry.reason->item = item;
  }
  list.basis = member.basis;
  return list;
}

RankedList Queries::SimilarUsers(const std::string& user, int64_t count) const {
  const size_t length = CheckedLength(count, "count", kUsualCount);
  CheckId(user, "user");
  const Model& model = live().model();
  const Member member = RequirePlaced(live(), Side::kUsers, user);
  const auto eligible = [&](uint32_t row) {
    return model.rosters.users.ids[row] != user && live().Exists(Side::kUsers, row);
  };
  const auto score = [&](const std::string& id) -> std::optional<float> {
    const Member other = live().Find(Side::kUsers, id);
    if (id == user || !other.label) return std::nullopt;
    return Similarity(model.predictor, Side::kUsers, member.profile, other.profile);
  };
  return {WithNewUsers(live(), store_,
                       MostSimilar(model.predictor, Side::kUsers, member.profile, length, eligible),
                       length, score),
          member.basis};
}

RankedList Queries::Audience(const std::string& item, int64_t count) const {
  const size_t length = CheckedLength(count, "count", kUsualCount);
  CheckId(item, "item");
  const Predictor& predictor = live().model().predictor;
  const Member member = RequirePlaced(live(), Side::kItems, item);
  const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(item);
  const Row raters = number ? store_.Latest().RowOf(Side::kItems, *number) : Row();
  const auto has_rated = [&](std::optional<uint32_t> user) {
    return user && std::ranges::binary_search(raters, *user, {}, &Cell::other);
  };
  const auto eligible = [&](uint32_t row) {
    return !has_rated(live().NumberOf(Side::kUsers, row)) && live().Exists(Side::kUsers, row);
  };
  const auto score = [&](const std::string& id) -> std::optional<float> {
    const Member user = live().Find(Side::kUsers, id);
    if (!user.label || has_rated(store_.dictionary(Side::kUsers).Find(id))) return std::nullopt;
    return AudienceScore(predictor, user.profile, member.profile);
  };
  return {WithNewUsers(live(), store_, TopUsers(predictor, member.profile, length, eligible),
                       length, score),
          member.basis};
}

}  // namespace gingham
