#include "core/model/kind_names.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <optional>
#include <ranges>

namespace gingham {
namespace {

enum Role : uint8_t {
  kReject,
  kCancel,
  kRemove,
  kPass,
  kUn,
  kNot,
  kFavour,  // What "un" and "not" can turn round.
  kVote,
  kDown,
  kShown,
  kView,
  kList,
  kOwn,     // Makes a list the user's own, as in "wish list".
  kChoice,  // Says that an item was picked out of a list.
  kFrom,    // Says the same of a view, as in "view from search".
  kBuy,
  kCheckout,
  kDone,
  kOther,  // Known only so that names without separators can be split.
  kRoles,
};
using Roles = std::bitset<kRoles>;

constexpr std::array<std::string_view, kRoles> kWordsByRole = {
    "dislike hate return refund chargeback hide hidden downvote reject uninterested",
    "cancel cancellation cancelation void",
    "remove removal delete deletion undo revoke retract",
    "skip dismiss decline",
    "un",
    "not no dont",
    "like love follow subscribe favorite favourite fav fave save bookmark star pin heart "
    "interest recommend relevant helpful wishlist watchlist watch upvote",
    "vote thumb swipe",
    "down left",
    "impression shown display exposure expose",
    "view visit seen filter",
    "list promotion promo banner result search collection category recommendation carousel feed",
    "wish play playlist shopping reading my",
    "click select tap add",
    "from",
    "purchase buy bought order transaction sale sold",
    "checkout",
    "complete",
    "product item cart basket bag to of in line video track song post article content page event "
    "user request up subscription"};

bool IsLetter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
bool IsUpper(char c) { return c >= 'A' && c <= 'Z'; }
bool IsDigit(char c) { return c >= '0' && c <= '9'; }
char Lower(char c) { return IsUpper(c) ? static_cast<char>(c | 0x20) : c; }

// The role of a known word, or of its plural or past tense.
std::optional<Role> RoleOf(std::string_view word) {
  for (size_t role = 0; role < kRoles; ++role) {
    for (const auto part : std::views::split(kWordsByRole[role], ' ')) {
      const std::string_view stem(part.begin(), part.end());
      if (!word.starts_with(stem)) continue;
      const std::string_view end = word.substr(stem.size());
      const bool doubled = end.size() == 3 && end[0] == stem.back() && end.ends_with("ed");
      if (end.empty() || end == "s" || end == "ed" || doubled || (end == "d" && stem.back() == 'e'))
        return static_cast<Role>(role);
    }
  }
  return std::nullopt;
}

// The roles in a run of letters, if it is made up wholly of known words. Longer words are
// preferred.
Roles RolesInRun(std::string_view run) {
  // For the rest of the run from each place.
  std::vector<std::optional<Roles>> from(run.size() + 1);
  from.back() = Roles();
  for (size_t begin = run.size(); begin-- > 0;) {
    for (size_t end = run.size(); end > begin && !from[begin]; --end) {
      const std::optional<Roles> rest = from[end];
      if (!rest) continue;
      if (const std::optional<Role> role = RoleOf(run.substr(begin, end - begin)))
        from[begin] = Roles(*rest).set(*role);
    }
  }
  return from.front().value_or(Roles());
}

// A run ends at anything but a letter, and before a capital that follows a small letter.
Roles RolesIn(std::string name) {
  std::erase(name, '\'');
  Roles roles;
  std::string run;
  for (size_t i = 0; i < name.size(); ++i) {
    if (IsLetter(name[i])) run += Lower(name[i]);
    const char next = i + 1 < name.size() ? name[i + 1] : ' ';
    if (IsLetter(next) && (IsUpper(name[i]) || !IsUpper(next))) continue;
    roles |= RolesInRun(run);
    run.clear();
  }
  return roles;
}

std::string WithoutCaseOrPunctuation(std::string_view name) {
  std::string plain;
  for (const char c : name) {
    if (IsLetter(c) || IsDigit(c) || static_cast<unsigned char>(c) >= 0x80) plain += Lower(c);
  }
  return plain;
}

}  // namespace

EventKind KindByName(std::string_view name) {
  const Roles has = RolesIn(std::string(name));
  // In "return_visit" and "view_hidden_item", nothing is rejected.
  const bool rejects =
      !has[kView] && (has[kReject] || (has[kVote] && has[kDown]) || (has[kNot] && has[kFavour]));
  const bool undoes = has[kRemove] || has[kCancel] || has[kUn];
  EventKind kind{std::string(name)};
  if (rejects || has[kPass]) {
    // A rejection must outweigh several of the views or purchases that came before it.
    kind.weight = undoes ? 0 : (rejects ? -3 : -1);
  } else if (has[kCancel]) {
    kind.weight = -3;
  } else if (has[kRemove] || (has[kUn] && (has[kFavour] || has[kVote]))) {
    kind.weight = -1;
  } else if (!has[kChoice] && (has[kShown] || (has[kView] && has[kList] && !has[kOwn] &&
                                               !has[kFrom] && !has[kFavour]))) {
    kind.weight = 0;
    kind.impression = true;
  }
  return kind;
}

bool IsPurchase(std::string_view name) {
  const Roles has = RolesIn(std::string(name));
  return (has[kBuy] || (has[kCheckout] && has[kDone])) && !has[kView] && !has[kChoice] &&
         KindByName(name).weight > 0;
}

bool IsView(std::string_view name) { return RolesIn(std::string(name))[kView]; }

bool AreNearlySame(std::string_view a, std::string_view b) {
  constexpr size_t kShortestMistyped = 4;
  std::string x = WithoutCaseOrPunctuation(a);
  std::string y = WithoutCaseOrPunctuation(b);
  if (x == y) return a != b && !x.empty();
  if (std::max(x.size(), y.size()) < kShortestMistyped) return false;
  while (!x.empty() && !y.empty() && x.back() == y.back()) x.pop_back(), y.pop_back();
  const auto [x_differs, y_differs] = std::ranges::mismatch(x, y);
  x.erase(x.begin(), x_differs);
  y.erase(y.begin(), y_differs);
  // Names such as "step_1" and "step_2" differ on purpose.
  if (!std::ranges::all_of(x + y, IsLetter)) return false;
  return (x.size() <= 1 && y.size() <= 1) || (x.size() == 2 && y == std::string{x[1], x[0]});
}

}  // namespace gingham
