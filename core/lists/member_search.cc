#include "core/lists/member_search.h"

namespace gingham {

const ProductIndex& MemberSearch::Made(LazyIndex& lazy, Side side, bool by_reliability) const {
  std::call_once(lazy.made, [&] {
    std::vector<float> lengths(by_reliability ? predictor_.members(side) : 0);
    for (size_t row = 0; row < lengths.size(); ++row)
      lengths[row] = Reliability(predictor_.degrees[side][row]);
    lazy.index = std::make_unique<const ProductIndex>(predictor_.interest[side], lengths);
  });
  return *lazy.index;
}

// The interests rule out few members unless they make up most of the similarity.
bool MemberSearch::GoesByInterests() const { return InterestShare(predictor_) > 0.5F; }

void MemberSearch::Prepare() const {
  Made(users_, Side::kUsers, false);
  for (const Side side : kSides) {
    if (GoesByInterests()) Made(directions_[side], side, true);
  }
}

std::vector<Ranked> MemberSearch::MostLike(Side side, const Profile& member, size_t count,
                                           const Eligible& eligible) const {
  const size_t width = predictor_.interest[side].stride();
  const float length = std::sqrt(kernels::Dot(member.interest, member.interest, width));
  const float share = InterestShare(predictor_);
  const float own = Reliability(member.degree);
  if (!GoesByInterests() || count == 0 || own * length == 0 || eligible.are_few())
    return MostSimilar(predictor_, side, member, count, eligible);
  BestRows best(count, eligible);
  const auto needed = [&](float reliability) {
    return length * (best.to_beat() / own - (1 - share) * reliability) / share;
  };
  Made(directions_[side], side, true).Search(member.interest, needed, [&](uint32_t row) {
    // Most fail on their interests alone, and the rest of their profiles is not fetched.
    const float* other = predictor_.interest[side].data(row);
    const float reliability = Reliability(predictor_.degrees[side][row]);
    if (reliability * kernels::Dot(member.interest, other, width) >=
        needed(reliability) * std::sqrt(kernels::Dot(other, other, width)) - 1e-6F)
      best.Offer(row, Similarity(predictor_, side, member, predictor_.ProfileOf(side, row)));
  });
  return std::move(best).Sorted();
}

std::vector<Ranked> MemberSearch::UsersFor(const Profile& item, size_t count,
                                           const Eligible& eligible) const {
  if (count == 0) return {};
  const Dense& users = predictor_.interest.users;
  BestRows best(count, eligible);
  const auto needed = [&](float /*length*/) {
    return best.to_beat() > kAppealOfActivity ? best.to_beat() - kAppealOfActivity
                                              : -std::numeric_limits<float>::infinity();
  };
  Made(users_, Side::kUsers, false).Search(item.interest, needed, [&](uint32_t user) {
    if (kernels::Dot(users.data(user), item.interest, users.stride()) > needed(0))
      best.Offer(user, AudienceScore(predictor_, predictor_.ProfileOf(Side::kUsers, user), item));
  });
  return std::move(best).Sorted();
}

}  // namespace gingham
