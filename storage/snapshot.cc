#include "storage/snapshot.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "core/fit/event_weights.h"
#include "core/model/times.h"
#include "storage/interactions.h"

namespace gingham {
namespace {

// One side's ids in order, before it is known which of them have ratings.
struct Places {
  std::vector<std::string> ids;
  std::vector<uint32_t> of_number;
  std::vector<size_t> bounds;  // Of each process's share.
};

Places PlacesOf(const Store& store, const View& view, Side side, size_t processes) {
  Places places;
  places.of_number = SortIds(store.dictionary(side).Ids(view.numbers(side)), places.ids);
  for (size_t p = 0; p <= processes; ++p)
    places.bounds.push_back(places.ids.size() * p / processes);
  return places;
}

// Calls visit(number, row) for one user in every `stride`, chosen by their ids alone.
template <typename Visit>
void SampleUsers(const Store& store, const View& view, const Places& users, uint64_t stride,
                 const Visit& visit) {
  const Dictionary& dictionary = store.dictionary(Side::kUsers);
  for (uint32_t number = 0; number < users.of_number.size(); ++number) {
    if (dictionary.HashOf(number) % stride == 0) visit(number, view.RowOf(Side::kUsers, number));
  }
}

// Asks LogStart about the times of a few thousand users.
std::optional<int64_t> FindLogStart(const Store& store, const View& view, const Places& users,
                                    const EventRule& rule) {
  const uint64_t stride = std::bit_floor(1 + users.ids.size() / 4096);
  std::vector<int64_t> times;
  SampleUsers(store, view, users, stride, [&](uint32_t /*number*/, const Row& row) {
    for (const auto& [item, update] : row) {
      if (update.event == 0 || rule.WeightOf(update.event, update.value) != 0)
        times.push_back(update.time_ms);
    }
  });
  return LogStart(std::move(times), static_cast<double>(stride));
}

EventWeights WeighEvents(const Store& store, const View& view, const BySide<Places>& places,
                         std::span<const std::string> kinds, std::span<const EventKind> given,
                         Monitor& monitor) {
  // Neither the numbers of members nor those of kinds may matter, since replicas' differ.
  std::vector<std::string> names;
  const std::vector<uint32_t> kind_places = SortIds({kinds.begin(), kinds.end()}, names);
  std::vector<SampledEvent> events;
  const auto take = [&](uint32_t number, const Row& row) {
    monitor.Check();
    const uint32_t user = places.users.of_number[number];
    const std::span<const Cell> own = EventsIn(row);
    for (const auto& [other, update] : own.last(std::min<size_t>(own.size(), 2000))) {
      const uint32_t item = places.items.of_number[other];
      if (user == kNoPlace || item == kNoPlace) continue;
      events.push_back(
          {user, item, static_cast<uint8_t>(kind_places[update.event - 1] + 1), update.value});
    }
  };
  if (!kinds.empty())
    SampleUsers(store, view, places.users, std::bit_floor(1 + places.users.ids.size() / 16384),
                take);
  return LearnEventWeights(names, std::move(events), given, monitor);
}

std::vector<std::vector<uint64_t>> ReadTags(const Store& store,
                                            std::span<const std::string> items) {
  const std::shared_ptr<const CatalogIndex> index = store.catalog().index();
  std::vector<std::vector<uint64_t>> tags;
  for (size_t row = 0; row < items.size() && index->records() > 0; ++row) {
    const std::optional<uint32_t> number = store.dictionary(Side::kItems).Find(items[row]);
    if (!number || index->TagsOf(*number).empty()) continue;
    tags.resize(items.size());
    tags[row].assign(index->TagsOf(*number).begin(), index->TagsOf(*number).end());
  }
  return tags;
}

// Sorts words of a column above a value by the column, with a radix sort if there are many.
void SortByColumn(std::span<uint64_t> words, size_t columns) {
  if (std::ranges::is_sorted(words)) return;
  if (words.size() < 48) {
    std::ranges::sort(words);
    return;
  }
  const int bits = static_cast<int>(std::bit_width(columns));
  const int most = words.size() < 1024 ? 8 : 11;
  const int passes = (bits + most - 1) / most;
  const int digit = (bits + passes - 1) / passes;
  thread_local std::vector<uint64_t> spare;
  thread_local std::vector<uint32_t> next;
  spare.resize(std::max(spare.size(), words.size()));
  std::span<uint64_t> from = words;
  std::span<uint64_t> to(spare.data(), words.size());
  for (int shift = 32; shift < 32 + bits; shift += digit) {
    const uint64_t mask = (uint64_t{1} << digit) - 1;
    next.assign(mask + 1, 0);
    uint32_t* starts = next.data();
    for (const uint64_t word : from) ++starts[word >> shift & mask];
    std::exclusive_scan(next.begin(), next.end(), starts, 0U);
    for (const uint64_t word : from) to[starts[word >> shift & mask]++] = word;
    std::swap(from, to);
  }
  if (from.data() != words.data()) std::ranges::copy(from, words.begin());
}

// The rows of one side that this process owns, as they were read.
class RowReader {
 public:
  // Ratings from `log_start_ms` on are kept with their times as well.
  RowReader(const View& view, Side side, const BySide<Places>& places, const EventRule& rule,
            int64_t log_start_ms, Team* team, const Monitor& monitor)
      : own_(places[side]), team_(team), degrees_(own_.ids.size()) {
    const Places& other = places[Other(side)];
    const size_t rank = team != nullptr ? team->rank() : 0;
    const size_t grain = 1 + own_.of_number.size() / 64;
    pieces_.resize(own_.of_number.size() / grain + 1);
    ParallelFor(own_.of_number.size(), grain, [&](size_t begin, size_t end) {
      Piece& piece = pieces_[begin / grain];
      std::vector<uint64_t> words;
      std::vector<Interaction> interactions;
      const auto is_own = [&](uint32_t number) {
        return own_.of_number[number] >= own_.bounds[rank] &&
               own_.of_number[number] < own_.bounds[rank + 1];
      };
      const auto take = [&](uint32_t number, const Row& row) {
        monitor.Check();
        const size_t first = words.size();
        ReadInteractions(row, rule, interactions);
        int64_t met_ms = INT64_MAX;  // When the pair's first interaction was.
        for (const auto& [member, value, event_weight, is_last, time_ms] : interactions) {
          const Entry entry{own_.of_number[number], other.of_number[member], value};
          if (entry.item == kNoPlace) continue;
          piece.newest_ms = std::max(piece.newest_ms, time_ms);
          met_ms = std::min(met_ms, time_ms);
          if (rule.kinds() > 0 && time_ms >= log_start_ms)
            piece.interactions.emplace_back(entry, time_ms, event_weight);
          if (!is_last) continue;
          words.push_back(uint64_t{entry.item} << 32 | std::bit_cast<uint32_t>(value));
          if (met_ms >= log_start_ms) piece.log.emplace_back(entry, met_ms);
          met_ms = INT64_MAX;
        }
        SortByColumn(std::span(words).subspan(first), other.ids.size());
        degrees_[piece.places.emplace_back(own_.of_number[number])] = words.size() - first;
      };
      view.ForEachRow(side, begin, end, take, is_own);
      piece.words.assign(words.begin(), words.end());
    });
    if (team != nullptr) team->Share(degrees_.data(), sizeof(uint32_t), own_.bounds);

    row_of_place_.resize(degrees_.size() + 1);
    for (size_t place = 0; place < degrees_.size(); ++place)
      row_of_place_[place + 1] = row_of_place_[place] + (degrees_[place] > 0 ? 1 : 0);
  }

  std::vector<std::string> Ids() const {
    std::vector<std::string> ids;
    ids.reserve(row_of_place_.back());
    for (size_t place = 0; place < degrees_.size(); ++place) {
      if (degrees_[place] > 0) ids.push_back(own_.ids[place]);
    }
    return ids;
  }

  // For the users' reader, before Assemble.
  void TakeTimes(const RowReader& items, Ratings& ratings) {
    std::vector<int64_t> newest = {INT64_MIN};
    for (const Piece& piece : pieces_) newest[0] = std::max(newest[0], piece.newest_ms);
    ratings.newest_ms = std::ranges::max(JoinOverTeam(team_, std::move(newest)));
    const auto join = [&](std::vector<TimedEntry> Piece::* part) {
      std::vector<TimedEntry> entries;
      for (Piece& piece : pieces_) {
        for (TimedEntry entry : std::exchange(piece.*part, {})) {
          entry.user = row_of_place_[entry.user];
          entry.item = items.row_of_place_[entry.item];
          entries.push_back(entry);
        }
      }
      entries = JoinOverTeam(team_, std::move(entries));
      SortLog(entries);
      return entries;
    };
    ratings.log = join(&Piece::log);
    ratings.interactions = join(&Piece::interactions);
  }

  // Joins the pieces, without the members that have no ratings, and frees them.
  SparseRows<float> Assemble(const RowReader& other) {
    auto pattern = std::make_shared<Pattern>();
    std::vector<size_t>& offsets = pattern->offsets;
    offsets.resize(row_of_place_.back() + 1);
    for (const Piece& piece : pieces_) {
      for (const uint32_t place : piece.places)
        offsets[row_of_place_[place + 1]] += degrees_[place];
    }
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    pattern->indices.resize(offsets.back());
    LargeVector<float> values(offsets.back());
    ParallelFor(pieces_.size(), 1, [&](size_t index, size_t /*end*/) {
      const Piece piece = std::move(pieces_[index]);
      const uint64_t* word = piece.words.data();
      for (const uint32_t place : piece.places) {
        for (size_t to = offsets[row_of_place_[place]], end = to + degrees_[place]; to < end;
             ++to, ++word) {
          pattern->indices[to] = other.row_of_place_[*word >> 32];
          values[to] = std::bit_cast<float>(static_cast<uint32_t>(*word));
        }
      }
    });
    pattern->team = team_;
    for (const size_t bound : own_.bounds) pattern->bounds.push_back(row_of_place_[bound]);
    pattern->CountOverTeam();
    return {std::move(pattern), std::move(values)};
  }

 private:
  struct Piece {
    std::vector<uint32_t> places;
    LargeVector<uint64_t> words;  // Their rows, end to end.
    std::vector<TimedEntry> log;  // By place.
    std::vector<TimedEntry> interactions;
    int64_t newest_ms = INT64_MIN;
  };

  const Places& own_;
  Team* team_;
  std::vector<Piece> pieces_;
  std::vector<uint32_t> degrees_;  // By place.
  std::vector<uint32_t> row_of_place_;
};

}  // namespace

Ratings ReadRatings(const Store& store, const View& view, std::span<const EventKind> given_weights,
                    Monitor& monitor, Team* team) {
  BySide<Places> places;
  ParallelFor(kSides.size(), 1, [&](size_t i, size_t /*end*/) {
    places[kSides[i]] = PlacesOf(store, view, kSides[i], team != nullptr ? team->size() : 1);
  });
  const std::vector<std::string> kinds = *store.event_kinds();
  EventWeights weights = WeighEvents(store, view, places, kinds, given_weights, monitor);
  const EventRule rule(kinds, weights);
  const int64_t log_start_ms = FindLogStart(store, view, places.users, rule).value_or(INT64_MAX);
  RowReader users(view, Side::kUsers, places, rule, log_start_ms, team, monitor);
  monitor.Report(1, 2);
  RowReader items(view, Side::kItems, places, rule, INT64_MAX, team, monitor);
  Ratings ratings{.ids = {users.Ids(), items.Ids()}, .event_weights = std::move(weights)};
  ratings.tags = ReadTags(store, ratings.ids.items);
  users.TakeTimes(items, ratings);
  ratings.values = {users.Assemble(items), items.Assemble(users)};
  return ratings;
}

}  // namespace gingham
