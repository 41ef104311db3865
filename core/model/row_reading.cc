#include "core/model/row_reading.h"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <utility>

#include "core/base/scratch.h"
#include "core/model/times.h"

namespace gingham {
namespace {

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
  const FreeIfLarge free_if_large(spare);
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

}  // namespace

UserSample::UserSample(const RatingReader& reader, const Monitor& monitor) {
  const std::vector<uint64_t>& hashes = reader.hashes(Side::kUsers);
  const uint64_t stride = std::bit_floor(1 + hashes.size() / 4096);
  stride_ = static_cast<double>(stride);
  std::mutex mutex;
  const auto take = [&](uint32_t /*user*/, std::span<const Interaction> interactions) {
    const std::lock_guard lock(mutex);
    for (const Interaction& each : interactions) {
      times_.push_back(each.time_ms);
      pairs_ += each.is_last ? stride_ : 0;
    }
  };
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    monitor.Check();
    reader.Read(
        Side::kUsers, part, [&](uint32_t user) { return hashes[user] % stride == 0; }, take);
  });
  std::ranges::sort(times_);  // Each use would otherwise do it again.
}

int64_t UserSample::LogStartMs() const { return LogStart(times_, stride_).value_or(INT64_MAX); }

int64_t UserSample::LatelyMs() const {
  return std::max(LogStartMs(), times_[times_.size() - times_.size() / 100 - 1]);
}

Periods UserSample::CutIntoPeriods() const {
  return LogStartMs() != INT64_MAX ? Periods::Of(times_, stride_) : Periods();
}

void AppendSortedWords(std::span<const Interaction> interactions, size_t others,
                       std::vector<uint64_t>& words) {
  const size_t first = words.size();
  for (const Interaction& each : interactions) {
    if (each.is_last)
      words.push_back(uint64_t{each.other} << 32 | std::bit_cast<uint32_t>(each.value));
  }
  SortByColumn(std::span(words).subspan(first), others);
}

void AddToLog(uint32_t user, std::span<const Interaction> interactions, int64_t start_ms,
              bool has_events, RatingLog& part) {
  int64_t newest_ms = INT64_MIN;
  for (const Interaction& each : interactions) newest_ms = std::max(newest_ms, each.time_ms);
  part.newest_ms = std::max(part.newest_ms, newest_ms);
  if (newest_ms < start_ms) return;
  int64_t met_ms = INT64_MAX;  // When the pair's first interaction was.
  for (const auto& [item, value, event_weight, is_last, is_purchase, context, time_ms] :
       interactions) {
    const Entry entry{user, item, value};
    met_ms = std::min(met_ms, time_ms);
    if (has_events && time_ms >= start_ms)
      part.interactions.emplace_back(entry, time_ms, event_weight);
    if (is_purchase && time_ms >= start_ms)
      part.purchases.emplace_back(entry, time_ms, event_weight);
    if (!is_last) continue;
    if (met_ms >= start_ms) part.log.emplace_back(entry, met_ms);
    met_ms = INT64_MAX;
  }
}

RatingLog JoinLogs(std::vector<RatingLog> parts, const BySide<std::vector<uint32_t>>& new_rows,
                   Team* team) {
  const auto join = [&](std::vector<TimedEntry> RatingLog::* field) {
    std::vector<TimedEntry> entries;
    size_t size = 0;
    for (const RatingLog& part : parts) size += (part.*field).size();
    entries.reserve(size);
    for (RatingLog& part : parts) {
      for (TimedEntry entry : std::exchange(part.*field, {})) {
        entry.user = new_rows.users[entry.user];
        entry.item = new_rows.items[entry.item];
        entries.push_back(entry);
      }
    }
    entries = JoinOverTeam(team, std::move(entries));
    SortLog(entries);
    return entries;
  };
  std::vector<int64_t> newest = {
      std::ranges::max_element(parts, {}, &RatingLog::newest_ms)->newest_ms};
  return {join(&RatingLog::log), std::ranges::max(JoinOverTeam(team, std::move(newest))),
          join(&RatingLog::interactions), join(&RatingLog::purchases)};
}

std::vector<uint32_t> RowsOfRated(std::span<const uint32_t> degrees) {
  std::vector<uint32_t> rows(degrees.size() + 1);
  for (size_t place = 0; place < degrees.size(); ++place)
    rows[place + 1] = rows[place] + (degrees[place] > 0 ? 1 : 0);
  return rows;
}

}  // namespace gingham
