#include <algorithm>
#include <cmath>

#include "files/layout.h"
#include "files/table.h"
#include "files/values.h"

// Detects tables that do not have one rating per row, and suggests how to read them.

namespace gingham {
namespace {

bool NamesUser(const Record& row) {
  return !row.fields.empty() &&
         (row.fields[0].empty() || IsUsualName(row.fields[0], Column::kUser));
}

// The Netflix Prize has a line such as "17:" above each item's ratings.
void CheckSections(std::string_view text, const Sample& sample) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  if (line.size() < 2 || line.find_first_not_of("0123456789") != line.size() - 1 ||
      !line.ends_with(':'))
    return;
  const char* columns = sample.width() > 2 ? "user,rating,time" : "user,time";
  throw Misreading(
      fmt::format("a line such as \"{}\" names the item of the rows below it", line),
      {{.purpose = "to give each row its item",
        .converter = fmt::format(
            R"(awk -F: 'BEGIN {{print "item,{}"}} /^[0-9]+:/ {{item = $1; next}} {{print item "," $0}}')",
            columns)}});
}

// Whether the cells after the first column are nearly all small numbers or missing, in each column.
bool HasCellsOfOneScale(std::span<const Record> rows, size_t width,
                        std::vector<std::string>& cells) {
  for (size_t column = 1; column < width; ++column) {
    size_t odd = 0;
    for (const Record& row : rows) {
      if (column >= row.fields.size() || IsMissing(row.fields[column])) continue;
      const std::string& cell = cells.emplace_back(row.fields[column]);
      odd += LooksLikeRating(cell) && std::abs(ParseNumber(cell).value_or(0)) <= 100 ? 0 : 1;
    }
    if (5 * odd > rows.size()) return false;
  }
  return !cells.empty();
}

// A row of ids has no gaps and no repeats, and is unlike the cells below it.
bool StartsWithIds(const Record& first) {
  const std::span<const std::string> ids = std::span(first.fields).subspan(1);
  const auto is_whole = [](const std::string& id) {
    return id.find('.') == std::string::npos || !ParseNumber(id);
  };
  return std::set(ids.begin(), ids.end()).size() == ids.size() &&
         std::ranges::none_of(ids, IsMissing) && std::ranges::all_of(ids, is_whole) &&
         (NamesUser(first) || ids.size() > 11);
}

void CheckNotWide(const Sample& sample) {
  const std::vector<std::string>& header = sample.header();
  std::span<const Record> rows = sample.rows();
  if (rows.size() < 2 || sample.width() < 3) return;
  const bool headed = !header.empty() || StartsWithIds(rows[0]);
  const bool names_user = header.empty() ? headed && NamesUser(rows[0]) : NamesUser({0, header});
  if (header.empty() && headed) rows = rows.subspan(1);
  const auto is_item = [](const std::string& name) { return IsUsualName(name, Column::kItem); };
  // One of a wide table's many items may well be named "Film" or "Game".
  if (sample.width() < 20 && std::ranges::any_of(header, is_item)) return;
  if (!header.empty() && is_item(header[1])) return;
  std::vector<std::string> cells;
  if (sample.width() < (names_user ? 4 : 6) || !HasCellsOfOneScale(rows, sample.width(), cells))
    return;

  std::vector<std::string> flags = {"--wide"};
  if (!headed) flags.emplace_back("--no-header");
  const std::optional<int> unrated = LikelyUnrated(cells, true);
  const ColumnProfile first(ValuesOf(rows, 0));
  const auto counts_ratings = [&](const Record& row) {
    const auto is_rated = [&](const std::string& cell) {
      return !IsMissing(cell) && !(unrated && ParseNumber(cell) == *unrated);
    };
    return ParseNumber(row.fields[0]) ==
           std::count_if(row.fields.begin() + 1, row.fields.end(), is_rated);
  };
  if (std::ranges::all_of(rows, counts_ratings)) {
    flags.insert(flags.end(), {"--user-column", "none", "--skip-column", "1"});
  } else if (!names_user &&
             (10 * first.distinct.size() < 9 * rows.size() || (first.numbers && !first.whole))) {
    flags.insert(flags.end(), {"--user-column", "none"});
  }
  if (unrated) flags.insert(flags.end(), {"--unrated", std::to_string(*unrated)});
  throw Misreading(
      fmt::format(
          "its {} columns look like a wide table, with a row for each user and a column for "
          "each item (if not, pass --item-column)",
          sample.width()),
      {{"to read it so", flags}});
}

void CheckNotLists(const Sample& sample, std::span<const Record> records) {
  if (records.size() < 3) return;
  std::map<size_t, size_t> widths;
  for (const Record& record : records) ++widths[record.fields.size()];
  const size_t commonest =
      std::ranges::max_element(widths, {}, [](const auto& entry) { return entry.second; })->second;
  const ColumnProfile third(ValuesOf(records, 2));
  const bool ragged = widths.size() >= 3 && widths.rbegin()->first >= 4 &&
                      10 * commonest < 7 * records.size() && !third.LikeRatings() && !third.times;
  bool all_ids = sample.width() >= 5;
  for (size_t column = 1; all_ids && column < sample.width(); ++column)
    all_ids = sample[column].LikeIds();
  const auto is_list = [](const std::string& cell) {
    return (cell.starts_with('[') && cell.ends_with(']')) || std::ranges::count(cell, '|') > 1 ||
           (std::ranges::count(cell, ' ') + std::ranges::count(cell, ',') > 1 &&
            cell.find_first_not_of("0123456789, ") == std::string::npos);
  };
  const bool in_one_cell =
      sample.width() == 2 &&
      2 * std::ranges::count_if(ValuesOf(sample.rows(), 1), is_list) > std::ssize(records);
  if (!in_one_cell && (!sample.header().empty() || (!ragged && !all_ids))) return;
  throw Misreading("each line looks like a list of items (if not, pass --item-column)",
                   {{"if each starts with its user", {"--lists"}},
                    {"if it has items alone", {"--lists", "--user-column", "none"}}});
}

void CheckNotItems(const Sample& sample) {
  const std::vector<std::string>& header = sample.header();
  const auto has = [&](Column column) {
    return std::ranges::any_of(header, [&](const auto& name) { return IsUsualName(name, column); });
  };
  if (header.empty() || !RankOf(header[0], Column::kItem, {{Column::kItem}, 1}) ||
      has(Column::kUser) || !(has(Column::kTitle) || has(Column::kTags)) ||
      (sample[0].distinct.size() < std::min<size_t>(sample[0].filled, 20) && !has(Column::kText)))
    return;
  std::vector<Advice> advice = {{"to store their records", {"--items"}}};
  if (has(Column::kRating))
    advice.push_back({"if the ratings are one user's, here called me", {"--user", "me"}});
  throw Misreading("it has no user, and looks like a table of items (if not, pass --user-column)",
                   std::move(advice));
}

}  // namespace

bool HasNumberedHeader(std::span<const Record> records) {
  if (records.size() < 5 || records[0].fields.size() < 2 || records[0].fields.size() > 5)
    return false;
  std::span<const std::string> names = records[0].fields;
  if (names[0].empty()) names = names.subspan(1);
  const std::string prefix = names[0].substr(0, names[0].find_first_of("0123456789"));
  const size_t first = names[0] == prefix + "1" && !prefix.empty() ? 1 : 0;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] != prefix + std::to_string(first + i)) return false;
  }
  // In a file that counts from 0, user 0 may well rate item 1 with a 2, but then rates others too.
  const size_t column = records[0].fields.size() - names.size();
  const std::vector<std::string> users = ValuesOf(records.subspan(1), column);
  return column > 0 || std::ranges::count(users, names[0]) == 0;
}

void CheckShape(const Sample& sample, std::span<const Record> records, std::string_view start,
                const FileOptions& options) {
  if (!options.columns[Column::kItem].empty()) return;
  if (sample.header().empty()) CheckSections(start, sample);
  if (options.columns[Column::kUser].empty()) CheckNotItems(sample);
  CheckNotWide(sample);
  CheckNotLists(sample, records);
}

}  // namespace gingham
