#include "files/value_checks.h"

#include <algorithm>

#include "files/cells.h"
#include "storage/clock.h"
#include "text/text.h"

namespace gingham {

void NoteRatings(const Sample& sample, const ColumnMap& map, const FileOptions& options,
                 Notes& notes) {
  const std::vector<std::string> ratings = ValuesOf(sample.rows(), map[Column::kRating]);
  if (const auto value =
          options.unrated.empty() ? LikelyUnrated(ratings, options.wide) : std::nullopt) {
    const auto count = std::ranges::count_if(
        ratings, [&](const std::string& text) { return ParseNumber(text) == *value; });
    notes.push_back(
        fmt::format("{0}% of the first ratings are {1}, which looks like \"unrated\"; to skip "
                    "them, pass --unrated {1}",
                    (200 * count + std::ssize(ratings)) / (2 * std::ssize(ratings)), *value));
  }
  for (size_t i = 0; i < sample.header().size() && !map[Column::kRating]; ++i) {
    if (!IsUsualName(sample.header()[i], Column::kAmount) || !sample[i].numbers) continue;
    notes.push_back(fmt::format(
        "{} is ignored{}; --events would store it as each row's amount", sample.NameOf(i),
        sample[i].least < 0 ? ", so its negative rows, which look like returns, are likes too"
                            : ""));
    break;
  }
  std::set<std::pair<std::string_view, std::string_view>> pairs;
  size_t rows = 0;
  const size_t user = map[Column::kUser].value_or(0);
  const size_t item = map[Column::kItem].value_or(0);
  for (const Record& row : sample.rows()) {
    if (std::max(user, item) >= row.fields.size() || row.fields[user].empty()) continue;
    pairs.emplace(row.fields[user], row.fields[item]);
    ++rows;
  }
  if (rows >= 20 && 10 * pairs.size() < 9 * rows && !options.wide) {
    notes.push_back(fmt::format(
        "{}% of the first rows repeat a user and an item, and only the latest rating stands; "
        "--events would add them up, and `recommend --include-seen` can then list them again",
        100 - 100 * pairs.size() / rows));
  }
}

void CheckTimes(const Sample& sample, size_t column, const TimeParser& parser, Notes& notes) {
  constexpr int64_t kYearMs = 31'557'600'000;
  std::vector<std::pair<int64_t, std::string>> times;
  for (std::string& text : ValuesOf(sample.rows(), column)) {
    if (const Parsed<int64_t> time = parser.Parse(text); time.problem.empty())
      times.emplace_back(time.value, std::move(text));
    if (times.size() == 500) break;
  }
  if (times.empty()) return;
  std::ranges::sort(times);
  const auto& [time_ms, text] = times[times.size() / 2];
  const std::string reading =
      fmt::format("its times, such as {}, read as {}", Quote(text), FormatTime(time_ms));
  constexpr std::string_view kUnix = "Unix ";
  const std::string unit = parser.Describe();
  if (time_ms > NowMs() + kYearMs && unit.starts_with(kUnix)) {
    throw Misreading(reading + ", which is far in the future",
                     {{"to give each row the present time", {"--time-column", "none"}},
                      {"if they are " + unit, {"--time-format", unit.substr(kUnix.size())}}});
  }
  if (time_ms > NowMs() + kYearMs / 365) {
    notes.push_back(reading +
                    ", which is in the future; each such row gets the time of its arrival");
  } else if (time_ms < 10 * kYearMs && unit.starts_with(kUnix)) {
    notes.push_back(
        reading +
        ", which is long ago; they keep their order, but see --time-format and --time-column");
  }
}

void OddIds::CheckFloat(Column column, const std::string& id) {
  if (id.find_first_not_of("-0123456789") == id.size() - 2) Add(column, kFloat, id);
}

void OddIds::CheckNull(Column column, const std::string& id) {
  constexpr std::array<std::string_view, 11> kWords = {
      "null", "nan", "\\n", "none", "na", "n/a", "#n/a", "<na>", "nil", "undefined", "(null)"};
  if (std::ranges::find(kWords, ToLower(id)) != kWords.end() || IsPlaceholder(id) ||
      !FaultIn(id).empty())
    Add(column, kNull, id);
}

void OddIds::CheckSpelling(Column column, const std::string& id) {
  if (id.find("\u00a0") != std::string::npos || id.find("\u200b") != std::string::npos)
    Add(column, kSpace, id);
  if (id.find('\n') != std::string::npos) Add(column, kLineBreak, id);
  if (ToLower(id).find("e+") != std::string::npos && ParseNumber(id)) Add(column, kRounded, id);
}

void OddIds::Add(Column column, Oddity oddity, const std::string& id) {
  Count& count = counts_[column == Column::kUser ? 0 : 1][oddity];
  if (count.rows++ == 0) count.example = id;
}

Notes OddIds::Warnings() const {
  constexpr std::array<std::string_view, kOddities> kWhy = {
      "which seems to mean that there is none; it is stored as an id like any other",
      "which is not the id without \".0\"; pandas writes them so if any is missing, unless the "
      "column is Int64",
      "which a spreadsheet has rounded, so that different ids may have become one",
      "which has a no-break or zero-width space, and so is not the id that it looks like",
      "which spans lines; a stray quote may have joined several rows"};
  Notes notes;
  for (size_t side = 0; side < counts_.size(); ++side) {
    for (size_t oddity = 0; oddity < kOddities; ++oddity) {
      const auto& [rows, example] = counts_[side][oddity];
      if (rows == 0) continue;
      notes.push_back(fmt::format("{} row{} {} such as {}, {}", rows, rows == 1 ? " has" : "s have",
                                  side == 0 ? "a user" : "an item", Quote(example), kWhy[oddity]));
    }
  }
  return notes;
}

}  // namespace gingham
