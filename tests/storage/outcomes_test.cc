#include "storage/feedback/outcomes.h"

#include <fmt/format.h>

#include "core/feedback/feedback.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

using testing::ElementsAre;

enum : uint8_t { kRating, kImpression, kClick, kSkip };
constexpr uint32_t kList = PackList(1, 7);

Cell At(int64_t minute, uint32_t item, uint8_t kind, uint16_t position = 0, uint32_t list = 0) {
  return {item, {1, minute * 60'000, Update::kPut, kind, position, list}};
}

// Each as "minute item way position passes", and "chosen" if it was.
std::vector<std::string> Showings(Row row) {
  constexpr std::array kWays = {"listed", "presumed", "found"};
  const std::vector<std::string> kinds = {"impression", "click", "skip"};
  SortIntoRow(row);
  std::vector<std::string> lines;
  for (const Showing& each : ShowingsIn(row, EventRule(kinds, {}))) {
    lines.push_back(fmt::format("{} i{} {} p{} n{}{}", each.time_ms / 60'000, each.item,
                                kWays.at(each.way), each.position, each.passes,
                                each.chosen() ? " chosen" : ""));
  }
  return lines;
}

TEST(Outcomes, AListThatIsToldWholeHasOnlyItsOwnItemsChosen) {
  EXPECT_THAT(Showings({At(0, 1, kImpression, 2, kList), At(0, 2, kImpression, 1, kList),
                        At(0, 3, kImpression, 3, kList), At(1, 1, kClick), At(2, 1, kClick),
                        At(1, 2, kSkip), At(3, 9, kClick), At(600, 3, kRating)}),
              ElementsAre("0 i1 listed p2 n0 chosen", "0 i2 listed p1 n0",
                          "0 i3 listed p3 n0 chosen", "3 i9 found p0 n0 chosen"));
}

TEST(Outcomes, IfOnlyWhatIsPassedOverIsSentAChoiceJoinsTheNearestList) {
  EXPECT_THAT(Showings({At(0, 1, kImpression), At(100, 1, kClick), At(101, 2, kImpression),
                        At(102, 1, kClick), At(500, 5, kClick)}),
              ElementsAre("0 i1 listed p0 n0", "101 i2 listed p0 n0",
                          "101 i1 presumed p0 n1 chosen", "500 i5 found p0 n0 chosen"));
}

TEST(Outcomes, AListOfTheUsualLengthHasNoRoomForMoreChoices) {
  const std::vector<std::string> kinds = {"impression", "click"};
  const Row row = {At(0, 1, kImpression), At(0, 2, kImpression), At(1, 3, kClick),
                   At(100, 4, kImpression), At(101, 5, kClick)};
  std::vector<Showing> showings = ShowingsIn(row, EventRule(kinds, {}));
  CheckPresumed(std::array{2U}, showings);
  EXPECT_EQ(showings.at(2).way, Showing::kFound);
  EXPECT_EQ(showings.at(4).way, Showing::kPresumed);
}

TEST(Outcomes, AChoiceThatNamesItsListBelongsToItHoweverLate) {
  EXPECT_THAT(Showings({At(0, 1, kImpression, 1, kList), At(9000, 1, kImpression, 4, kList + 1),
                        At(9001, 1, kClick, 0, kList), At(9002, 2, kClick, 5, kList + 1)}),
              ElementsAre("0 i1 listed p1 n0 chosen", "9000 i1 listed p4 n0",
                          "9000 i2 listed p5 n0 chosen"));
}

}  // namespace
}  // namespace gingham
