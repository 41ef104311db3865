#include "core/lists/member_search.h"

#include <gtest/gtest.h>

#include "tests/support/drifting_data.h"
#include "tests/support/planted_data.h"

namespace gingham {
namespace {

TEST(MemberSearch, FindsNearlyAllThatAScanDoes) {
  for (const bool likes_only : {false, true}) {
    std::vector<Rating> log = HabitualRatings(0.2, 0.2);
    for (Rating& rating : log) rating.value = likes_only ? 1 : rating.value;
    Model model = FitModel(RatingsOf(log));
    Predictor& predictor = model.predictor;
    predictor.counts.weights.activity = 0.8F;  // As where tastes overlap.
    ASSERT_GT(InterestShare(predictor), 0.5);
    const MemberSearch search(predictor);
    const Eligible odd = [](uint32_t row) { return row % 2 == 1; };

    int misses = 0;
    const auto compare = [&](const std::vector<Ranked>& found, const std::vector<Ranked>& best) {
      ASSERT_EQ(found.size(), best.size());
      EXPECT_TRUE(std::ranges::all_of(found, odd, &Ranked::row));
      misses += static_cast<int>(std::ranges::count_if(
          found, [&](const Ranked& entry) { return entry.score < best.back().score; }));
    };
    for (uint32_t row = 0; row < 40; ++row) {
      for (const Side side : kSides) {
        const Profile member = predictor.ProfileOf(side, row);
        compare(search.MostLike(side, member, 10, odd),
                MostSimilar(predictor, side, member, 10, odd));
      }
      const Profile item = predictor.ProfileOf(Side::kItems, row);
      std::vector<float> scores(predictor.members(Side::kUsers));
      for (size_t user = 0; user < scores.size(); ++user)
        scores[user] = AudienceScore(predictor, predictor.ProfileOf(Side::kUsers, user), item);
      compare(search.UsersFor(item, 10, odd), TopRows(scores, 10, odd));
    }
    EXPECT_LE(misses, 12);  // Of 1,200.
  }
}

}  // namespace
}  // namespace gingham
