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

// How much of the similarity of two items with no ratings is the likeness of their descriptions.
constexpr float kMostOfDescriptions = 0.5F;

Member RequirePlaced(const LiveModel& live, Side side, const std::string& id) {
  if (Member member = live.Find(side, id); member.label) return member;
  Fail(ErrorCode::kNotFound, "{} {} is unknown, or has no ratings{} that model {} can place it by",
       Noun(side), Quote(id), side == Side::kItems ? " or description" : "", live.version());
}

// In a comparison, what a description has told counts as a few ratings.
Profile AsCompared(const Member& item) {
  Profile profile = item.profile;
  profile.degree += static_cast<uint32_t>(std::lround(5 * item.described));
  return profile;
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
  builder.set_relation("similar to");
  const ItemRows& items = builder.items();
  const ListContext context = items.context();
  const Descriptions* descriptions = context.descriptions;
  WeightedDescription own;
  const bool described =
      descriptions != nullptr && descriptions->Read(items.Find(item).value_or(kNewRow), own);
  const Member member =
      described ? live().Find(Side::kItems, item) : RequirePlaced(live(), Side::kItems, item);
  const Profile profile = AsCompared(member);
  const auto offer = [&](size_t depth, const Eligible& eligible) {
    std::vector<Ranked> found =
        live().tables()->search().MostLike(Side::kItems, profile, depth, eligible);
    // A similarity is small unless both have some ratings, so the most rated new items are tried.
    Append(context.trends().TopNew(kAttention, std::max(depth, kMostNewcomers), eligible), found);
    if (described) Append(descriptions->MostLike(own, depth, eligible), found);
    return found;
  };
  const Likeness likeness(own);
  WeightedDescription read;
  const auto similarity = [&](uint32_t row) {
    const Member other = row < items.fitted()
                             ? Member{.profile = predictor.ProfileOf(Side::kItems, row)}
                             : live().Find(Side::kItems, items.IdOf(row));
    const float by_ratings = Similarity(predictor, Side::kItems, profile, AsCompared(other));
    if (!described || !descriptions->Read(row, read)) return by_ratings;
    const float share = kMostOfDescriptions * (1 - Reliability(member.profile.degree) *
                                                       Reliability(other.profile.degree));
    return (1 - share) * by_ratings + share * likeness.To(read);
  };
  RankedList list = builder.Page(
      {{offer, similarity, {Reason::kItem, items.Find(item).value_or(kNewRow)}}, items.fitted()},
      &context);
  list.basis = member.basis;
  return list;
}

RankedList Queries::SimilarUsers(const std::string& given, int64_t count) const {
  const size_t length = CheckedLength(count, "count", kUsualCount);
  CheckId(given, "user");
  const std::string user = store_.ResolveUser(given);
  const Model& model = live().model();
  const Member member = RequirePlaced(live(), Side::kUsers, user);
  const auto eligible = [&](uint32_t row) {
    return model.rosters.users.ids[row] != user && live().Exists(Side::kUsers, row);
  };
  const auto score = [&](const std::string& id) -> std::optional<float> {
    CheckWanted();
    const Member other = live().Find(Side::kUsers, id);
    if (id == user || !other.label) return std::nullopt;
    return Similarity(model.predictor, Side::kUsers, member.profile, other.profile);
  };
  return {WithNewUsers(
              live(), store_,
              live().tables()->search().MostLike(Side::kUsers, member.profile, length, eligible),
              length, score),
          member.basis};
}

RankedList Queries::Audience(const std::string& item, int64_t count) const {
  const size_t length = CheckedLength(count, "count", kUsualCount);
  CheckId(item, "item");
  const Predictor& predictor = live().model().predictor;
  const Member member = RequirePlaced(live(), Side::kItems, item);
  const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(item);
  const View view = store_.Latest();
  std::vector<bool> raters(view.numbers(Side::kUsers));
  const std::shared_ptr<const EventRule> rule = live().event_rule();
  for (const auto& [user, update] : number ? view.RowOf(Side::kItems, *number) : Row()) {
    if (!rule->IsImpression(update.event)) raters[user] = true;
  }
  const auto has_rated = [&](std::optional<uint32_t> user) {
    return user && *user < raters.size() && raters[*user];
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
  return {WithNewUsers(live(), store_,
                       live().tables()->search().UsersFor(member.profile, length, eligible), length,
                       score),
          member.basis};
}

}  // namespace gingham
