#include "core/model/load_ratings.h"

#include <atomic>
#include <numeric>

#include "core/model/times.h"

namespace gingham {
namespace {

// Some rows of one side as they were read, before it is known which members have ratings. Until
// then a member goes by its place among the reader's ids.
class RowReader {
 public:
  RowReader(const RatingReader& reader, Side side, Team* team)
      : reader_(reader),
        side_(side),
        team_(team),
        pieces_(RatingReader::kParts),
        degrees_(reader.ids(side).size()) {
    const size_t processes = team != nullptr ? team->size() : 1;
    for (size_t p = 0; p <= processes; ++p) bounds_.push_back(degrees_.size() * p / processes);
  }

  // Reads the wanted rows that this process owns, and shows each to also(part, place,
  // interactions).
  template <typename Also>
  void Read(const RatingReader::Wanted& wanted, const Also& also, const Monitor& monitor) {
    const size_t rank = team_ != nullptr ? team_->rank() : 0;
    const auto is_own = [&](uint32_t place) {
      return place >= bounds_[rank] && place < bounds_[rank + 1] && wanted(place);
    };
    const size_t others = reader_.ids(Other(side_)).size();
    ParallelFor(pieces_.size(), 1, [&](size_t part, size_t /*end*/) {
      std::vector<uint64_t> words;
      reader_.Read(side_, part, is_own, [&](uint32_t place, std::span<const Interaction> row) {
        monitor.Check();
        const size_t first = words.size();
        AppendSortedWords(row, others, words);
        degrees_[pieces_[part].places.emplace_back(place)] = words.size() - first;
        also(part, place, row);
      });
      pieces_[part].words.assign(words.begin(), words.end());
    });
    if (team_ != nullptr) team_->Share(degrees_.data(), sizeof(uint32_t), bounds_);
  }

  const std::vector<uint32_t>& degrees() const { return degrees_; }

  // Joins the pieces and frees them. `rows` is what RowsOfRated gives for each side.
  SparseRows<float> Assemble(const BySide<std::vector<uint32_t>>& rows) {
    const std::vector<uint32_t>& own = rows[side_];
    const std::vector<uint32_t>& other = rows[Other(side_)];
    auto pattern = std::make_shared<Pattern>();
    std::vector<size_t>& offsets = pattern->offsets;
    offsets.resize(own.back() + 1);
    for (const Piece& piece : pieces_) {
      for (const uint32_t place : piece.places) offsets[own[place + 1]] += degrees_[place];
    }
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    pattern->indices.resize(offsets.back());
    LargeVector<float> values(offsets.back());
    ParallelFor(pieces_.size(), 1, [&](size_t index, size_t /*end*/) {
      const Piece piece = std::move(pieces_[index]);
      const uint64_t* word = piece.words.data();
      for (const uint32_t place : piece.places) {
        for (size_t to = offsets[own[place]], end = to + degrees_[place]; to < end; ++to, ++word) {
          pattern->indices[to] = other[RowOfWord(*word)];
          values[to] = ValueOfWord(*word);
        }
      }
    });
    pattern->team = team_;
    for (const size_t bound : bounds_) pattern->bounds.push_back(own[bound]);
    pattern->CountOverTeam();
    return {std::move(pattern), std::move(values)};
  }

 private:
  struct Piece {
    std::vector<uint32_t> places;
    LargeVector<uint64_t> words;  // Their rows, end to end.
  };

  const RatingReader& reader_;
  Side side_;
  Team* team_;
  std::vector<size_t> bounds_;  // Of each process's share.
  std::vector<Piece> pieces_;
  std::vector<uint32_t> degrees_;  // By place.
};

// Counts both sides' ratings by period, from the users' rows. Members go by their places.
class PeriodCounter {
 public:
  PeriodCounter(Periods periods, size_t items)
      : periods_(std::move(periods)),
        users_(RatingReader::kParts),
        items_(items * periods_.count()) {}

  // Each part is for one thread at a time.
  void Add(size_t part, uint32_t user, std::span<const Interaction> row) {
    if (periods_.count() == 0) return;
    std::array<uint32_t, kMostPeriods> own{};
    ForEachMeeting(row, [&](uint32_t item, int64_t time_ms) {
      const uint32_t period = periods_.At(time_ms);
      ++own[period];
      std::atomic_ref(items_[item * periods_.count() + period])
          .fetch_add(1, std::memory_order_relaxed);
    });
    Append(user, own, users_[part]);
  }

  // `rows` is what RowsOfRated gives for each side.
  void Finish(const BySide<std::vector<uint32_t>>& rows, Team* team, Ratings& ratings) && {
    const size_t periods = periods_.count();
    if (periods == 0) return;
    BySide<std::vector<PeriodCount>> counts;
    for (std::vector<PeriodCount>& part : users_)
      std::ranges::copy(std::exchange(part, {}), std::back_inserter(counts.users));
    for (uint32_t item = 0; item < items_.size() / periods; ++item)
      Append(item, std::span(items_).subspan(item * periods, periods), counts.items);
    items_ = std::vector<uint32_t>();
    for (const Side side : kSides) {
      for (PeriodCount& count : counts[side]) count.member = rows[side][count.member];
      ratings.period_shares[side] =
          SharesByPeriod(rows[side].back(), JoinOverTeam(team, std::move(counts[side])));
    }
    ratings.periods = std::move(periods_);
  }

 private:
  static void Append(uint32_t member, std::span<const uint32_t> own,
                     std::vector<PeriodCount>& counts) {
    for (uint32_t period = 0; period < own.size(); ++period) {
      if (own[period] > 0) counts.push_back({member, period, own[period]});
    }
  }

  Periods periods_;
  std::vector<std::vector<PeriodCount>> users_;  // By part.
  std::vector<uint32_t> items_;                  // By item and then period.
};

}  // namespace

Ratings LoadRatings(const RatingReader& reader, double share, const UserSample& sample,
                    const Monitor& monitor, Team* team) {
  const int64_t log_start_ms = sample.LogStartMs();
  // A shop's first orders are orders, though they are too few to make a log.
  const bool is_tiny = log_start_ms == INT64_MAX && sample.pairs() < kFewestTimes;
  PeriodCounter periods(sample.CutIntoPeriods(), reader.ids(Side::kItems).size());
  const std::vector<uint64_t>& hashes = reader.hashes(Side::kUsers);
  const bool has_events = !reader.event_weights().kinds.empty();
  std::vector<RatingLog> logs(RatingReader::kParts, {.newest_ms = INT64_MIN});
  std::vector<uint32_t> is_rated(reader.ids(Side::kItems).size());
  const auto note = [&](size_t part, uint32_t user, std::span<const Interaction> row) {
    AddToLog(user, row, is_tiny ? INT64_MIN : log_start_ms, has_events, logs[part]);
    periods.Add(part, user, row);
    for (const Interaction& each : row) {
      const std::atomic_ref mark(is_rated[each.other]);
      if (mark.load(std::memory_order_relaxed) == 0) mark.store(1, std::memory_order_relaxed);
    }
  };
  RowReader users(reader, Side::kUsers, team);
  users.Read([&](uint32_t user) { return ToUnit(Mix(hashes[user])) < share; }, note, monitor);

  // One process can transpose the users' rows, which is quicker than reading the items'.
  RowReader items(reader, Side::kItems, team);
  if (team != nullptr) {
    items.Read([](uint32_t) { return true; }, [](size_t, uint32_t, auto) {}, monitor);
    is_rated = items.degrees();
  }
  const BySide<std::vector<uint32_t>> rows = {RowsOfRated(users.degrees()), RowsOfRated(is_rated)};
  Ratings ratings{JoinLogs(std::move(logs), rows, team)};
  if (is_tiny) ratings.log = ratings.interactions = {};
  for (const Side side : kSides) {
    for (size_t place = 0; place + 1 < rows[side].size(); ++place) {
      if (rows[side][place + 1] > rows[side][place])
        ratings.ids[side].push_back(reader.ids(side)[place]);
    }
  }
  std::move(periods).Finish(rows, team, ratings);
  ratings.share = share;
  ratings.feedback = LoadFeedback(reader, monitor);
  ratings.event_weights = reader.event_weights();
  ratings.tags = reader.TagsOf(ratings.ids.items);
  ratings.descriptions = reader.DescriptionsOf(ratings.ids.items);
  ratings.occasion_tags = {reader,
                           {ratings.ids.users, ratings.ids.items},
                           log_start_ms,
                           share * sample.pairs(),
                           monitor};
  ratings.values.users = users.Assemble(rows);
  ratings.values.items =
      team != nullptr ? items.Assemble(rows) : Transposed(ratings.values.users, rows.items.back());
  return ratings;
}

Ratings LoadRatings(const RatingReader& reader, const Monitor& monitor, Team* team) {
  return LoadRatings(reader, 1, UserSample(reader, monitor), monitor, team);
}

}  // namespace gingham
