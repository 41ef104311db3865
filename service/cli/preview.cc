#include "service/cli/preview.h"

#include "core/base/random.h"
#include "core/model/events.h"
#include "text/text.h"

namespace gingham {
namespace {

Value TimeOf(std::optional<int64_t> time_ms) {
  return time_ms ? Value(FormatTime(*time_ms)) : Value();
}

std::vector<Value> ValuesOf(const ItemChange& item) {
  std::vector<std::string> numbers;
  for (const auto& [name, value] : item.numbers)
    numbers.push_back(fmt::format("{}={}", name, value));
  return {item.id,
          ValueIf(item.title.has_value(), item.title.value_or("")),
          item.tags,
          numbers,
          ValueIf(item.hidden.has_value(), item.hidden.value_or(false)),
          TimeOf(item.available_from_ms),
          TimeOf(item.available_until_ms)};
}

}  // namespace

void Preview::Add(const FileRow& row) {
  constexpr size_t kShown = 10;
  if (first_.size() < kShown) first_.push_back(row);
  for (const Side side : kSides) ids_[side].insert(HashBytes(row.rating.ids[side]));
  values_.Add(row.rating.value);
  if (row.rating.time_ms) times_.Add(*row.rating.time_ms);
  if (contents_ == Contents::kEvents &&
      (kinds_.size() <= kMostEventKinds || kinds_.contains(row.kind)))
    ++kinds_[row.kind];
}

void Preview::Print(Format format, Summary counts) const {
  using Keys = std::vector<std::string>;
  const bool items = contents_ == Contents::kItems;
  const bool events = contents_ == Contents::kEvents;
  Output output(format,
                items ? Keys{"item", "title", "tags", "numbers", "hidden", "available_from",
                             "available_until"}
                      : (events ? Keys{"user", "item", "kind", "amount", "time"}
                                : Keys{"user", "item", "rating", "time"}),
                stdout, true);
  for (const FileRow& row : first_) {
    const auto& [ids, value, time_ms] = row.rating;
    std::vector<Value> cells = {ids.users, ids.items, value, TimeOf(time_ms)};
    if (events) cells.emplace(cells.begin() + 2, row.kind);
    output.Add(items ? ValuesOf(row.item) : cells);
  }
  output.Finish();
  if (format != Format::kJsonLines) fmt::print("\n");

  counts.emplace_back("items", uint64_t{ids_.items.size()});
  if (!items) {
    counts.insert(counts.end(), {{"users", uint64_t{ids_.users.size()}},
                                 {"lowest", ValueOf(values_.least)},
                                 {"highest", ValueOf(values_.most)},
                                 {"first_time", TimeOf(times_.least)},
                                 {"last_time", TimeOf(times_.most)}});
  }
  std::vector<std::string> kinds;
  for (const auto& [kind, count] : kinds_) kinds.push_back(fmt::format("{}={}", kind, count));
  if (events) counts.emplace_back("kinds", kinds);
  gingham::Print(format, counts);
}

}  // namespace gingham
