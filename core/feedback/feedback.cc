#include "core/feedback/feedback.h"

#include <algorithm>
#include <bit>
#include <mutex>
#include <numeric>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/model/renumbering.h"

namespace gingham {
namespace {

constexpr double kMostShowings = 1e6;
constexpr size_t kSampledUsers = 500;  // Or up to twice as many.

bool IsFromList(const Showing& showing) { return showing.way != Showing::kFound; }

// The time from which there are about `count` of these.
int64_t StartOfNewest(std::vector<int64_t>& times, double count) {
  if (static_cast<double>(times.size()) <= count) return INT64_MIN;
  const auto first = times.begin() + static_cast<std::ptrdiff_t>(count);
  std::ranges::nth_element(times, first, std::greater<>());
  return *first;
}

size_t CountOf(Showing::Way way, std::span<const Showing> showings) {
  return std::ranges::count(showings, way, &Showing::way);
}

// A length is usual if many lists with no presumed choice have it, and far fewer have one more.
std::vector<uint32_t> UsualLengths(std::span<const std::vector<Showing>> by_user) {
  constexpr size_t kLongest = 200;
  std::vector<size_t> counts(kLongest + 2);
  size_t lists = 0;
  for (const std::span<const Showing> showings : by_user) {
    ForEachList(showings, [&](std::span<const Showing> list) {
      if (!list.front().anonymous || CountOf(Showing::kPresumed, list) > 0) return;
      ++counts[std::min(kLongest + 1, CountOf(Showing::kListed, list))];
      ++lists;
    });
  }
  std::vector<uint32_t> lengths;
  for (uint32_t length = 1; length <= kLongest; ++length) {
    if (5 * counts[length] > lists && 4 * counts[length + 1] < counts[length])
      lengths.push_back(length);
  }
  return lengths;
}

// Sets what a sample of the users tells. Returns the time from which choices are recent.
int64_t Survey(const RatingReader& reader, Feedback& feedback, const Monitor& monitor) {
  const std::vector<uint64_t>& hashes = reader.hashes(Side::kUsers);
  const uint64_t stride = std::bit_floor(std::max<size_t>(1, hashes.size() / kSampledUsers));
  std::mutex mutex;
  std::vector<std::vector<Showing>> sample;
  const auto take = [&](uint32_t /*user*/, std::vector<Showing>& showings) {
    monitor.Check();
    const size_t impressions = CountOf(Showing::kListed, showings);
    KeepNewest(INT64_MIN, showings);
    const std::lock_guard lock(mutex);
    feedback.impressions += static_cast<double>(stride * impressions);
    sample.push_back(showings);
  };
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    reader.ReadShowings(part, [&](uint32_t user) { return Mix(hashes[user]) % stride == 0; }, take);
  });
  feedback.list_lengths = UsualLengths(sample);
  std::vector<int64_t> counted;
  std::vector<int64_t> choices;
  std::vector<int64_t> listed_choices;
  for (std::vector<Showing>& showings : sample) {
    CheckPresumed(feedback.list_lengths, showings);
    const bool counts = std::ranges::any_of(showings, IsFromList);
    for (const Showing& each : showings) {
      if (counts) counted.push_back(each.time_ms);
      if (each.chosen()) choices.push_back(each.time_ms);
      if (each.chosen() && IsFromList(each)) listed_choices.push_back(each.time_ms);
    }
  }
  feedback.start_ms = StartOfNewest(counted, kMostShowings / static_cast<double>(stride));
  const auto count_since = [&](const std::vector<int64_t>& times) {
    return static_cast<double>(std::ranges::count_if(
        times, [&](int64_t time_ms) { return time_ms >= feedback.start_ms; }));
  };
  feedback.listed_share = count_since(listed_choices) / std::max(1.0, count_since(choices));
  return StartOfNewest(choices, static_cast<double>(choices.size()) / 10);
}

// Numbers the items that the users' showings have in the order of their hashes.
std::vector<uint32_t> NumberItems(const RatingReader& reader,
                                  std::span<const std::vector<Showing>> by_user,
                                  Feedback& feedback) {
  const std::vector<uint64_t>& hashes = reader.hashes(Side::kItems);
  std::vector<uint32_t> places(hashes.size(), kNoPlace);
  std::vector<uint32_t> rows;
  for (const std::vector<Showing>& showings : by_user) {
    for (const Showing& each : showings) {
      if (std::exchange(places[each.item], 0) == kNoPlace) rows.push_back(each.item);
    }
  }
  std::ranges::sort(rows, {}, [&](uint32_t row) { return hashes[row]; });
  std::vector<std::string> ids;
  for (const uint32_t row : rows) {
    places[row] = static_cast<uint32_t>(ids.size());
    ids.push_back(reader.ids(Side::kItems)[row]);
    feedback.items.push_back(hashes[row]);
  }
  feedback.tags = reader.TagsOf(ids);
  feedback.descriptions = reader.DescriptionsOf(ids);
  return places;
}

}  // namespace

void KeepNewest(int64_t start_ms, std::vector<Showing>& showings) {
  if (showings.size() > kMostShowingsOfUser)
    start_ms = std::max(start_ms, showings[showings.size() - kMostShowingsOfUser].time_ms);
  showings.erase(showings.begin(),
                 std::ranges::lower_bound(showings, start_ms, {}, &Showing::time_ms));
  ForEachList(std::span(showings), [](std::span<Showing> list) {
    std::ranges::sort(list, {},
                      [](const Showing& each) { return std::pair(each.item, each.passes); });
  });
}

void CheckPresumed(std::span<const uint32_t> list_lengths, std::span<Showing> showings) {
  ForEachList(showings, [&](std::span<Showing> list) {
    const size_t listed = CountOf(Showing::kListed, list);
    const auto length = std::ranges::lower_bound(list_lengths, listed);
    if (length == list_lengths.end() || listed + CountOf(Showing::kPresumed, list) <= *length)
      return;
    for (Showing& each : list) {
      if (each.way == Showing::kPresumed) each.way = Showing::kFound;
    }
  });
}

Feedback LoadFeedback(const RatingReader& reader, const Monitor& monitor) {
  if (!reader.has_impressions()) return {};
  Feedback feedback;
  const int64_t recent_ms = Survey(reader, feedback, monitor);
  std::vector<std::vector<Showing>> by_user(reader.ids(Side::kUsers).size());
  const auto take = [&](uint32_t user, std::vector<Showing>& showings) {
    monitor.Check();
    const auto first = std::ranges::lower_bound(showings, feedback.start_ms, {}, &Showing::time_ms);
    if (std::any_of(first, showings.end(), IsFromList)) by_user[user].assign(first, showings.end());
  };
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    reader.ReadShowings(part, [](uint32_t) { return true; }, take);
  });
  const std::vector<uint32_t> places = NumberItems(reader, by_user, feedback);
  ParallelFor(by_user.size(), 256, [&](size_t begin, size_t end) {
    for (std::vector<Showing>& showings : std::span(by_user).subspan(begin, end - begin)) {
      for (Showing& each : showings) each.item = places[each.item];
      KeepNewest(feedback.start_ms, showings);
      CheckPresumed(feedback.list_lengths, showings);
    }
  });
  feedback.offsets = {0};
  feedback.showings.reserve(std::transform_reduce(by_user.begin(), by_user.end(), size_t{0},
                                                  std::plus<>(), std::ranges::size));
  for (size_t user = 0; user < by_user.size(); ++user) {
    if (by_user[user].empty()) continue;
    feedback.showings.insert(feedback.showings.end(), by_user[user].begin(), by_user[user].end());
    feedback.offsets.push_back(feedback.showings.size());
    feedback.users.push_back(reader.hashes(Side::kUsers)[user]);
  }
  const auto is_recent = [&](const Showing& each) {
    return !each.chosen() && each.time_ms >= recent_ms;
  };
  if (std::ranges::none_of(feedback.showings, is_recent)) return {};
  return feedback;
}

}  // namespace gingham
