#include <algorithm>

#include "core/base/error.h"
#include "service/engine/limits.h"
#include "service/engine/lists/list_builder.h"
#include "service/engine/queries.h"
#include "text/text.h"

// Lists that start from one member: those most like it, and the users to show an item to.

namespace gingham {
namespace {

// To compare a member that the model lacks, its ratings must be read. So these lists consider this
// many of them, or as many as they need to be full.
constexpr size_t kMostNewcomers = 256;

Member RequirePlaced(std::optional<Member> member, const LiveModel& live, Side side,
                     const std::string& id) {
  if (member) return std::move(*member);
  Fail(ErrorCode::kNotFound, "{} {} is unknown, or has no ratings{} that model {} can place it by",
       Noun(side), Quote(id), side == Side::kItems ? " or tags" : "", live.version());
}

// The items with no ratings whose tags are most like those of the item at `row`.
std::vector<Ranked> UnratedLike(const ListContext& context, uint32_t row, size_t count,
                                const Eligible& eligible) {
  std::array<std::vector<uint32_t>, 2> spare;
  const std::span<const uint32_t> own = context.TagsOf(row, spare[0]);
  std::vector<Ranked> found;
  for (const uint32_t other : context.unfitted->unrated) {
    const float cosine = context.index.tags.Cosine(own, context.TagsOf(other, spare[1]));
    if (cosine > 0) found.push_back({other, cosine});
  }
  return BestOf(std::move(found), count, eligible);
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
  const Predictor& predictor = live().model().predictor;
  ListBuilder builder = BuilderFor(query, "items like " + item);
  builder.filter().Deny(item);
  const ItemRows& items = builder.items();
  const ListContext context = items.context();
  const Member member = RequirePlaced(items.Place(item), live(), Side::kItems, item);
  const auto offer = [&](size_t depth, const Eligible& eligible) {
    std::vector<Ranked> found =
        MostSimilar(predictor, Side::kItems, member.profile, depth, eligible);
    // A similarity is small unless both have some ratings, so the most rated new items are tried.
    Append(context.trends().TopNew(kAttention, std::max(depth, kMostNewcomers), eligible), found);
    Append(UnratedLike(context, items.Find(item).value_or(kNewRow), depth, eligible), found);
    return found;
  };
  const auto similarity = [&](uint32_t row) {
    const std::optional<Member> other =
        row < items.fitted() ? Member{.profile = predictor.ProfileOf(Side::kItems, row)}
                             : items.Place(items.IdOf(row));
    return other ? Similarity(predictor, Side::kItems, member.profile, other->profile) : 0;
  };
  RankedList list =
      builder.Page({{offer, similarity, {Reason::kItem, kNewRow}}, items.fitted()}, &context);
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
  const Member found = live().Find(Side::kUsers, user);
  const Member member =
      RequirePlaced(found.label ? std::optional(found) : std::nullopt, live(), Side::kUsers, user);
  const auto eligible = [&](uint32_t row) {
    return model.rosters.users.ids[row] != user && live().Exists(Side::kUsers, row);
  };
  const auto score = [&](const std::string& id) -> std::optional<float> {
    CheckWanted();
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
  const std::shared_ptr<const ItemSelection> selection = live().Select("");
  const Member member =
      RequirePlaced(ItemRows(&live(), store_, rating_counts_, *selection).Place(item), live(),
                    Side::kItems, item);
  const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(item);
  const std::vector<uint32_t> raters = [&] {
    const Row cells = number ? store_.Latest().RowOf(Side::kItems, *number) : Row();
    return MembersMet(*live().event_rule(), cells);
  }();
  const auto has_rated = [&](std::optional<uint32_t> user) {
    return user && std::ranges::binary_search(raters, *user);
  };
  const auto eligible = [&](uint32_t row) {
    return !has_rated(live().NumberOf(Side::kUsers, row)) && live().Exists(Side::kUsers, row);
  };
  const auto score = [&](const std::string& id) -> std::optional<float> {
    CheckWanted();
    const Member user = live().Find(Side::kUsers, id);
    if (!user.label || has_rated(store_.dictionary(Side::kUsers).Find(id))) return std::nullopt;
    return AudienceScore(predictor, user.profile, member.profile);
  };
  return {WithNewUsers(live(), store_, TopUsers(predictor, member.profile, length, eligible),
                       length, score),
          member.basis};
}

}  // namespace gingham
