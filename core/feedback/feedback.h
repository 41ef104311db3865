#pragma once

#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/descriptions/descriptions.h"
#include "core/feedback/showing.h"
#include "core/model/rating_reader.h"

namespace gingham {

// The newest showings, of the users who have impressions. Unlike ratings, they include users and
// items that have no choice at all, and so members go by the hashes of their ids.
struct Feedback {
  bool empty() const { return showings.empty(); }
  std::span<const Showing> Of(size_t user) const {
    return std::span(showings).subspan(offsets[user], offsets[user + 1] - offsets[user]);
  }

  std::vector<uint64_t> users;              // In the order of their ids.
  std::vector<uint64_t> items;              // Rising. A showing's item is a place here.
  std::vector<std::vector<uint64_t>> tags;  // By item, or empty if none has any.
  FitDescriptions descriptions;
  std::vector<size_t> offsets;
  std::vector<Showing> showings;  // Each user's in turn, by time and then by item.

  int64_t start_ms = INT64_MIN;  // Older ones are left out.
  // The lengths that are usual among lists with no id or positions. A list that has such a number
  // of impressions has no room for a presumed choice.
  std::vector<uint32_t> list_lengths;
  // These are estimates, over all users.
  double listed_share = 0;  // Of the choices since then, those made from lists.
  double impressions = 0;   // At any time.
};

// Of one user's showings only this many count, so that no user outweighs the rest.
inline constexpr size_t kMostShowingsOfUser = 2000;

// Puts one user's showings in that order, and drops those that do not count.
void KeepNewest(int64_t start_ms, std::vector<Showing>& showings);

// Calls visit(list) for each run of showings with one time.
template <typename AnyShowing, typename Visit>
void ForEachList(std::span<AnyShowing> showings, const Visit& visit) {
  for (size_t first = 0, end = 0; first < showings.size(); first = end) {
    while (end < showings.size() && showings[end].time_ms == showings[first].time_ms) ++end;
    visit(showings.subspan(first, end - first));
  }
}

// Where a list's presumed choices would make it longer than usual, some were found elsewhere. There
// is no telling which, so it takes them all as found, which favours no item.
void CheckPresumed(std::span<const uint32_t> list_lengths, std::span<Showing> showings);

// It is empty unless some impression is as new as the newest tenth of the choices.
Feedback LoadFeedback(const RatingReader& reader, const Monitor& monitor);

}  // namespace gingham
