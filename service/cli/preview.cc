#include "service/cli/preview.h"

#include "core/base/random.h"
#include "core/model/events.h"
#include "text/text.h"

namespace gingham {
namespace {

Value TimeOf(std::optional<int64_t> time_ms) {
  return time_ms ? Value(FormatTime(*time_ms)) : Value();
}

using Keys = std::vector<std::string>;

void PrintItems(Format format, std::span<const FileRow> rows) {
  const bool has_content = std::ranges::any_of(
      rows, [](const FileRow& row) { return row.item.text || !row.item.vector.empty(); });
  Keys keys = {"item", "title", "tags", "numbers", "hidden", "available_from", "available_until"};
  if (has_content) keys.insert(keys.end(), {"text", "vector"});
  Output output(format, keys, stdout, true);
  for (const FileRow& row : rows) {
    const ItemChange& item = row.item;
    std::vector<std::string> numbers;
    for (const auto& [name, value] : item.numbers)
      numbers.push_back(fmt::format("{}={}", name, value));
    std::vector<Value> cells = {item.id,
                                ValueIf(item.title.has_value(), item.title.value_or("")),
                                item.tags,
                                numbers,
                                ValueIf(item.hidden.has_value(), item.hidden.value_or(false)),
                                TimeOf(item.available_from_ms),
                                TimeOf(item.available_until_ms),
                                LongText(format, item.text.value_or("")),
                                item.vector};
    cells.resize(keys.size());
    output.Add(cells);
  }
  output.Finish();
}

void PrintUsers(Format format, std::span<const FileRow> rows) {
  Output output(format, {"user", "tags"});
  for (const FileRow& row : rows) output.Add({row.user.id, row.user.tags});
  output.Finish();
}

void PrintEvents(Format format, std::span<const FileRow> rows) {
  Keys keys = {"user", "item", "kind", "amount", "time"};
  if (std::ranges::any_of(rows, [](const FileRow& row) { return !row.context.empty(); }))
    keys.emplace_back("context");
  Output output(format, keys, stdout, true);
  for (const FileRow& row : rows) {
    const auto& [ids, amount, time_ms] = row.rating;
    std::vector<Value> cells = {ids.users, ids.items,       row.kind,
                                amount,    TimeOf(time_ms), row.context};
    cells.resize(keys.size());
    output.Add(cells);
  }
  output.Finish();
}

void PrintRatings(Format format, std::span<const FileRow> rows) {
  Output output(format, {"user", "item", "rating", "time"}, stdout, true);
  for (const FileRow& row : rows) {
    const auto& [ids, value, time_ms] = row.rating;
    output.Add({ids.users, ids.items, value, TimeOf(time_ms)});
  }
  output.Finish();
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
  const bool items = contents_ == Contents::kItems;
  const bool users = contents_ == Contents::kUsers;
  const bool events = contents_ == Contents::kEvents;
  if (items) PrintItems(format, first_);
  if (users) PrintUsers(format, first_);
  if (events) PrintEvents(format, first_);
  if (contents_ == Contents::kRatings) PrintRatings(format, first_);
  if (format != Format::kJsonLines) fmt::print("\n");

  if (!users) counts.emplace_back("items", uint64_t{ids_.items.size()});
  if (!items) counts.emplace_back("users", uint64_t{ids_.users.size()});
  if (!items && !users) {
    counts.insert(counts.end(), {{"lowest", ValueOf(values_.least)},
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
