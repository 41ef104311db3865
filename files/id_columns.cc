#include "files/id_columns.h"

#include <algorithm>

#include "files/own_headers.h"
#include "files/values.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

bool HasSpace(const std::string& text) { return text.find(' ') != std::string::npos; }

// "content" is a usual name for both an item and its text. Sentences beside an "id" are the text.
std::optional<size_t> IdBesideText(const Sample& sample) {
  const std::vector<std::string>& header = sample.header();
  const auto place_of = [&](std::string_view name) -> size_t {
    return std::ranges::find(header, name, Simplified) - header.begin();
  };
  const std::vector<size_t> best = UsuallyNamed(header, Column::kItem, {{Column::kItem}, 1}, {});
  if (best.empty() || best[0] != place_of("content") || place_of("id") == header.size())
    return std::nullopt;
  const std::vector<std::string> values = ValuesOf(sample.rows(), best[0]);
  const auto is_prose = [](const std::string& text) {
    return HasSpace(text) || text.size() > kLongestId;
  };
  if (2 * std::ranges::count_if(values, is_prose) <= std::ssize(values)) return std::nullopt;
  return place_of("id");
}

// The columns that have about one code for each title.
std::vector<size_t> IdsBesideTitle(const Sample& sample, size_t title) {
  const size_t titles = sample[title].distinct.size();
  std::vector<size_t> found;
  for (size_t i = 0; i < sample.header().size(); ++i) {
    const std::string& name = sample.header()[i];
    const ColumnProfile& values = sample[i];
    if (i == title || IsUsualName(name, Column::kUser) || IsUsualName(name, Column::kTags) ||
        10 * values.distinct.size() < 9 * titles || values.distinct.size() > titles + titles / 4 ||
        std::ranges::any_of(values.distinct, HasSpace))
      continue;
    const std::string simple = Simplified(name);
    const bool is_named =
        std::ranges::any_of(std::array{"id", "code", "key", "ref", "sku"},
                            [&](const char* end) { return simple.ends_with(end); });
    const auto is_code = [](const std::string& text) {
      return text.find_first_of("0123456789") != std::string::npos &&
             text.find('/') == std::string::npos;
    };
    if (is_named || (!values.numbers && !values.times && titles > 1 &&
                     std::ranges::all_of(values.distinct, is_code)))
      found.push_back(i);
  }
  return found;
}

// Whether the column numbers the lines of each order, and so does not determine the other.
bool NumbersLines(const Sample& sample, size_t column, size_t other) {
  std::map<double, std::string_view> others;
  bool varies = false;
  double last = 0;
  for (const Record& row : sample.rows()) {
    if (std::max(column, other) >= row.fields.size()) continue;
    const double number = ParseNumber(row.fields[column]).value_or(0);
    if (number != 1 && number != last + 1) return false;
    varies |= others.emplace(last = number, row.fields[other]).first->second != row.fields[other];
  }
  return varies;
}

void CheckStandIn(const Sample& sample, Column column, size_t position, Notes& notes) {
  const std::string flag = fmt::format("--{}-column", Name(column));
  const auto is_title = [](const std::string& name) { return IsUsualName(name, Column::kTitle); };
  std::vector<Advice> advice;
  std::string cause = fmt::format("no column has a usual name for the {}, and {} ", Name(column),
                                  sample.NameOf(position));
  if (column == Column::kItem) {
    cause += "is not an id";
    for (const size_t i : IdsBesideTitle(sample, position))
      advice.push_back({"to use " + sample.NameOf(i), {flag, sample.FlagFor(i)}});
  } else if (std::ranges::any_of(sample.header(), is_title)) {
    cause += "may be the item's";
    advice.push_back({"if every row is one user's, here called me", {"--user", "me"}});
  }
  if (advice.empty()) {
    return notes.push_back(
        fmt::format("no column has the {0}'s id, so {1} stands in for it; if one has, pass {2}",
                    Name(column), sample.NameOf(position), flag));
  }
  advice.push_back({fmt::format("to use {} all the same", sample.NameOf(position)),
                    {flag, sample.FlagFor(position)}});
  throw Misreading(std::move(cause), std::move(advice));
}

}  // namespace

ColumnMap ChooseIds(const Sample& sample, const Purpose& purpose, const FileOptions& options,
                    std::optional<size_t> item_of_lines, Notes& notes) {
  ColumnMap map;
  if (IsItemsHeader(sample.header()) && purpose[0] == Column::kItem) {
    // Gingham's own columns come first, and its numbers may have any names.
    for (size_t i = 0; i < purpose.size(); ++i) {
      if (options.columns[purpose[i]].empty() &&
          std::ranges::count(options.columns, sample.header()[i]) == 0)
        map[purpose[i]] = i;
    }
    return map;
  }
  if (options.columns[Column::kItem].empty()) {
    const bool of_items = purpose[0] == Column::kItem && purpose.required == 1;
    map[Column::kItem] = of_items ? IdBesideText(sample) : item_of_lines;
  }
  for (const Column column : std::span(purpose).first(purpose.required)) {
    if (map[column] || !options.columns[column].empty()) continue;
    const std::vector<size_t> named = UsuallyNamed(sample.header(), column, purpose, map);
    const auto is_id = [&](size_t i) {
      return RankOf(sample.header()[named[i]], column, purpose) < kStandInRank;
    };
    if (!named.empty() && !is_id(0)) CheckStandIn(sample, column, named[0], notes);
    if (column == Column::kItem && named.size() > 1 && is_id(1) &&
        NumbersLines(sample, named[0], named[1])) {
      map[column] = named[1];
      notes.push_back(fmt::format(
          "{} only numbers each order's lines, so it is not the item; see --item-column",
          sample.NameOf(named[0])));
    }
  }
  return map;
}

}  // namespace gingham
