#include "files/item_columns.h"

#include <fmt/core.h>

#include <algorithm>

#include "files/cells.h"
#include "files/csv.h"
#include "text/text.h"

namespace gingham {
namespace {

bool IsOneOf(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, Simplified(name)) != names.end();
}

}  // namespace

ItemColumns::ItemColumns(const Table& table, std::span<const Record> sample, const ColumnMap& map,
                         const FileOptions& options, Notes& notes)
    : delimited_(table.is_delimited()), content_(table, sample, map, options, notes) {
  const std::vector<std::string>& header = table.header();
  fields_.resize(std::max(header.size(), map[Column::kTags].value_or(0) + 1));
  for (size_t i = 0; i < fields_.size(); ++i) {
    if (i == map[Column::kItem] || i == map[Column::kTitle]) continue;
    const bool named_as_tags = i == map[Column::kTags] && !options.columns[Column::kTags].empty();
    if (!content_.RoleOf(i).empty() && !named_as_tags) continue;
    Field& field = fields_[i];
    field.name = i < header.size() ? header[i] : "";
    std::vector<std::string> values = ValuesOf(sample, i);
    std::erase_if(values, MeansNothing);
    const bool is_from = IsOneOf(field.name, {"availablefrom", "availablefromms", "availabledate"});
    if (i == map[Column::kTags] ||
        (options.columns[Column::kTags].empty() && IsUsualName(field.name, Column::kTags))) {
      field.role = Role::kTags;
      field.separators = SeparatorsIn(values);
    } else if (IsOneOf(field.name, {"hidden", "ishidden"})) {
      field.role = Role::kHidden;
    } else if (is_from || IsOneOf(field.name, {"availableuntil", "availableuntilms", "availableto",
                                               "expiredate"})) {
      field.role = is_from ? Role::kFrom : Role::kUntil;
      field.times = TimeParser(values, options.time_format);
    } else if (!field.name.empty() && !field.name.starts_with("Unnamed: ") &&
               (HoldsNumbers(values) || (values.empty() && content_.exact()))) {
      field.role = Role::kNumber;
      std::ranges::transform(values, values.begin(), Unformatted);
      field.numbers = RatingParser(values, options.decimal);
      if (field.name.starts_with("numbers.")) field.name.erase(0, field.name.find('.') + 1);
    }
  }
}

std::string ItemColumns::Read(Record& record, ItemChange& item) {
  record.fields.resize(std::max(record.fields.size(), fields_.size()));
  for (size_t i = 0; i < fields_.size(); ++i) {
    std::string& text = record.fields[i];
    if (fields_[i].role == Role::kNone || (text.empty() && !delimited_)) continue;
    if (delimited_ && fields_[i].role == Role::kTags) UndoFormulaEscape(text);
    const std::string problem = ReadField(fields_[i], Trim(text), item);
    if (!problem.empty())
      return fmt::format("the {} {} {}", Printable(fields_[i].name), Quote(text), problem);
  }
  return content_.Read(record, item);
}

std::string ItemColumns::ReadField(const Field& field, std::string_view text, ItemChange& item) {
  constexpr std::array<const char*, 6> kNames = {
      "", "tags", "numbers.", "hidden", "available_from_ms", "available_until_ms"};
  if (field.role == Role::kTags || MeansNothing(text))
    item.clear.push_back(kNames[static_cast<size_t>(field.role)] +
                         (field.role == Role::kNumber ? field.name : ""));
  if (MeansNothing(text)) return "";
  if (field.role == Role::kTags) {
    for (const std::string& tag : SplitTags(text, field.separators)) {
      if (!Trim(tag).empty() && std::ranges::count(item.tags, Trim(tag)) == 0)
        item.tags.emplace_back(Trim(tag));
    }
    return "";
  }
  if (field.role == Role::kFrom || field.role == Role::kUntil) {
    const Parsed<int64_t> time = field.times.Parse(text);
    (field.role == Role::kFrom ? item.available_from_ms : item.available_until_ms) = time.value;
    return time.problem;
  }
  const Parsed<double> number = field.numbers.Parse(Unformatted(text));
  if (field.role == Role::kHidden) {
    item.hidden = number.value > 0;
    return number.problem.empty() ? "" : "is not true or false";
  }
  item.numbers[field.name] = number.value;
  return AsNumberProblem(number.problem);
}

std::string_view ItemColumns::RoleOf(size_t position) const {
  constexpr std::array<std::string_view, 6> kRoles = {"",
                                                      "tags",
                                                      "a number",
                                                      "whether it is hidden",
                                                      "the start of availability",
                                                      "the end of availability"};
  if (const std::string_view role = content_.RoleOf(position); !role.empty()) return role;
  return position < fields_.size() ? kRoles[static_cast<size_t>(fields_[position].role)] : "";
}

}  // namespace gingham
