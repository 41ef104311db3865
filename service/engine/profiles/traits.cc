#include "service/engine/profiles/traits.h"

#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_split.h>

#include <numeric>
#include <ranges>

#include "core/fit/describe.h"
#include "service/engine/profiles/default_name.h"
#include "text/text.h"
#include "text/words.h"

// A trait is an item, a tag, or a word in titles. A user has those of the items that the user
// likes, and an item has its own.

namespace gingham {
namespace {

enum Kind : uint8_t { kItem, kTag, kWord };
constexpr size_t kMostItems = 10;
constexpr size_t kMostOthers = 5;
constexpr double kWeakestPart = 0.1;  // Of a name, beside its first.
// So that a few busy users do not speak for the rest, all of a user's likes count as at most this.
constexpr float kMostLikes = 50;

// What a trait needs, by kind. The more there are to choose from, the more chance alone gives.
struct Least {
  double excess;
  double lift;
};
constexpr std::array<Least, 3> kLeast = {{{10, 1.2}, {7, 1.1}, {15, 1.5}}};

struct Found {
  Trait trait;
  Kind kind = kItem;
  double strength = 0;
};

// One member's having one item.
struct Holding {
  uint32_t member = 0;
  uint32_t period = 0;
  float weight = 1;
};
using Holdings = std::vector<std::vector<Holding>>;  // By item.

Holdings HoldingsOf(const MemberSample& sample, Side side) {
  Holdings holdings(sample.likes.size());
  std::vector<float> likes(sample.members.users.size());
  for (const auto& own : sample.likes) {
    for (const MemberSample::Like& like : own) ++likes[like.user];
  }
  for (uint32_t item = 0; item < holdings.size(); ++item) {
    if (side == Side::kItems) {
      holdings[item].push_back({item});
      continue;
    }
    for (const auto [user, period] : sample.likes[item])
      holdings[item].push_back({user, period, std::min(1.0F, kMostLikes / likes[user])});
  }
  return holdings;
}

// Finds the columns that have more of a trait than their exposure would give.
class TraitJudge {
 public:
  TraitJudge(const Roster& roster, const MemberSample& sample, Side side)
      : holdings_(HoldingsOf(sample, side)),
        found_(roster.clusters.size() + roster.group_ids.size()),
        members_(found_.size()),
        shares_(found_.size()),
        last_trait_(sample.members[side].size()) {
    for (const MemberSample::Member& member : sample.members[side]) {
      for (const size_t column :
           columns_.emplace_back(ColumnsOf(roster, roster.labels[member.row])))
        ++members_[column];
    }
    PeriodShares totals{};
    for (const std::vector<Holding>& own : holdings_) {
      for (const auto [member, period, weight] : own) {
        totals[period] += weight;
        for (const size_t column : columns_[member]) shares_[column][period] += weight;
      }
    }
    for (PeriodShares& shares : shares_) {
      for (size_t t = 0; t < kMostPeriods; ++t) shares[t] /= std::max(totals[t], 1e-9F);
    }
  }

  // These are the items that have the trait.
  void Judge(Kind kind, const std::string& name, std::span<const uint32_t> items) {
    ++trait_;
    PeriodShares by_period{};
    std::vector<Sums> sums(found_.size());
    for (const uint32_t item : items) {
      for (const auto [member, period, weight] : holdings_[item]) {
        by_period[period] += weight;
        const bool is_first = std::exchange(last_trait_[member], trait_) != trait_;
        for (const size_t column : columns_[member]) sums[column].Add(item, weight, is_first);
      }
    }
    for (size_t column = 0; column < sums.size(); ++column) {
      const Sums& own = sums[column];
      // A word that one item accounts for says no more than the item does.
      if (own.covered < 2 || (kind == kWord && 2 * own.of_top_item > own.weight)) continue;
      const double expected =
          std::inner_product(by_period.begin(), by_period.end(), shares_[column].begin(), 0.0);
      const double excess = Excess(own.weight, expected);
      // Each member is evidence in full, however little its likes weigh.
      const double evidence = excess * std::max(1.0, own.covered / own.weight);
      if (evidence < kLeast[kind].excess || own.weight < kLeast[kind].lift * expected) continue;
      const double coverage = own.covered / members_[column];
      // Two words say more than either does, and have fewer items.
      const double length = kind == kWord && name.find(' ') != std::string::npos ? 3 : 1;
      found_[column].push_back(
          {{name, coverage, own.weight / expected}, kind, length * excess * coverage});
    }
  }

  std::vector<std::vector<Found>> ByColumn() && { return std::move(found_); }

 private:
  struct Sums {
    void Add(uint32_t item, double more, bool is_new_member) {
      of_item = more + (std::exchange(last_item, item) == item ? of_item : 0);
      of_top_item = std::max(of_top_item, of_item);
      weight += more;
      covered += is_new_member ? 1 : 0;
    }

    double weight = 0;
    double covered = 0;
    uint32_t last_item = 0;
    double of_item = 0;
    double of_top_item = 0;
  };

  Holdings holdings_;
  std::vector<std::vector<Found>> found_;
  std::vector<double> members_;                 // By column.
  std::vector<PeriodShares> shares_;            // By column: of all holdings in each period.
  std::vector<std::array<size_t, 2>> columns_;  // By member.
  std::vector<size_t> last_trait_;              // By member.
  size_t trait_ = 0;
};

// Whether they share a word, other than as "lunch bag" and "jumbo bag" do.
bool Overlap(const std::string& a, const std::string& b) {
  using Words = std::vector<std::string>;
  const auto split = [](const std::string& text) -> Words {
    return absl::StrSplit(Folded(text), absl::ByAnyChar(" -"), absl::SkipEmpty());
  };
  const Words first = split(a);
  const Words second = split(b);
  if (first.size() == 2 && second.size() == 2 && first[1] == second[1]) return first == second;
  return std::ranges::find_first_of(first, second) != first.end();
}

// Fills the profile's lists.
NameChoices Describe(std::vector<Found> found, ClusterProfile& profile) {
  std::ranges::sort(found, {}, [](const Found& each) {
    return std::tuple<double, Kind, const std::string&>(-each.strength, each.kind, each.trait.name);
  });
  NameChoices choices;
  double strongest = 0;
  for (const auto& [trait, kind, strength] : found) {
    std::vector<Trait>& list = kind == kItem  ? profile.items
                               : kind == kTag ? profile.tags
                                              : profile.words;
    const auto repeats = [&name = trait.name](const std::string& other) {
      return Overlap(name, other);
    };
    if (list.size() == (kind == kItem ? kMostItems : kMostOthers) ||
        (kind == kWord && std::ranges::any_of(choices.all, repeats)))
      continue;
    list.push_back(trait);
    if (kind == kItem) continue;
    strongest = std::max(strongest, strength);
    if (strength > kWeakestPart * strongest) ++choices.strong;
    choices.all.push_back(trait.name);
  }
  return choices;
}

// These are the users' own, and so need no allowance for what they liked, or when.
void FindUserTags(const Roster& roster, const MemberSample& sample,
                  std::vector<ClusterProfile>& profiles) {
  const std::vector<MemberSample::Member>& users = sample.members.users;
  const auto count = [&](const auto& some) {
    std::vector<double> counts(profiles.size());
    for (const uint32_t user : some) {
      for (const size_t column : ColumnsOf(roster, roster.labels[users[user].row]))
        ++counts[column];
    }
    return counts;
  };
  const std::vector<double> sizes =
      count(std::views::iota(uint32_t{0}, static_cast<uint32_t>(users.size())));
  std::vector<std::vector<Found>> found(profiles.size());
  for (const auto& [tag, holders] : sample.user_tags) {
    if (holders.size() < 2) continue;
    const std::vector<double> counts = count(holders);
    for (size_t column = 0; column < counts.size(); ++column) {
      const double own = counts[column];
      const double expected =
          sizes[column] * static_cast<double>(holders.size()) / static_cast<double>(users.size());
      const double excess = Excess(own, expected);
      if (own >= 2 && excess >= kLeast[kTag].excess && own >= kLeast[kTag].lift * expected)
        found[column].push_back({{tag, own / sizes[column], own / expected}, kTag, excess});
    }
  }
  for (size_t column = 0; column < found.size(); ++column) {
    std::ranges::stable_sort(found[column], std::greater<>(), &Found::strength);
    for (const Found& each : found[column] | std::views::take(kMostOthers))
      profiles[column].user_tags.push_back(each.trait);
  }
}

}  // namespace

void FindTraits(const Model& model, const MemberSample& sample,
                const std::function<void()>& check_wanted,
                BySide<std::vector<ClusterProfile>>& profiles) {
  FindUserTags(model.rosters.users, sample, profiles.users);
  absl::flat_hash_map<std::pair<Kind, std::string>, std::vector<uint32_t>> items_of;
  for (uint32_t item = 0; item < sample.records.size(); ++item) {
    check_wanted();
    const Item& record = sample.records[item];
    for (const std::string& tag : record.tags) items_of[{kTag, tag}].push_back(item);
    for (std::string& word : KeyWords(record.title))
      items_of[{kWord, std::move(word)}].push_back(item);
  }
  for (const Side side : kSides) {
    TraitJudge judge(model.rosters[side], sample, side);
    for (const auto& [trait, items] : items_of) {
      check_wanted();
      if (items.size() > 1) judge.Judge(trait.first, trait.second, items);
    }
    for (uint32_t item = 0; item < sample.records.size() && side == Side::kUsers; ++item) {
      if (sample.likes[item].size() > 1) judge.Judge(kItem, sample.records[item].id, {&item, 1});
    }
    std::vector<NameChoices> choices;
    for (std::vector<Found>& found : std::move(judge).ByColumn())
      choices.push_back(Describe(std::move(found), profiles[side][choices.size()]));
    const size_t clusters = model.rosters[side].clusters.size();
    const std::span<const NameChoices> all = choices;
    for (size_t column = 0; column < all.size(); ++column) {
      profiles[side][column].name =
          DefaultName(all[column], column < clusters ? all.first(clusters) : all.subspan(clusters));
    }
  }
}

}  // namespace gingham
