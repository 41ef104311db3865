#include "files/item_columns.h"

#include <fmt/core.h>

#include <algorithm>

#include "files/cells.h"
#include "files/csv.h"
#include "files/own_headers.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

bool NamesHidden(const std::string& name) { return IsAmong(Simplified(name), " hidden ishidden "); }

std::string SeparatorsOfTags(const std::string& name, const std::vector<std::string>& values) {
  std::string separators = SeparatorsIn(values);
  const auto has_comma = [](const std::string& text) {
    return text.find(',') != std::string::npos;
  };
  const auto is_path = [](const std::string& text) { return !LevelsOf(text).empty(); };
  if (separators != ",|") return separators;
  // RecBole's type for words between spaces.
  if (name.ends_with(":token_seq") && std::ranges::none_of(values, has_comma)) return " ";
  // A single category may have commas, as "Food, Beverages & Tobacco > Tea" does.
  if (!Simplified(name).ends_with('s') && std::ranges::any_of(values, is_path)) return "|";
  return separators;
}

void AddTag(std::string_view tag, std::vector<std::string>& tags) {
  if (!tag.empty() && std::ranges::count(tags, tag) == 0) tags.emplace_back(tag);
}

// For a tag that the file only implies, and that must not cost the row.
void AddTagIfItFits(std::string_view tag, std::vector<std::string>& tags) {
  if (tags.size() < kMostTags && !ProblemWithTag(tag)) AddTag(tag, tags);
}

}  // namespace

ItemColumns::ItemColumns(const Table& table, const Sample& sample, const ColumnMap& map,
                         const FileOptions& options, Notes& notes)
    : delimited_(table.is_delimited()),
      exact_(IsItemsHeader(table.header())),
      content_(table, sample.rows(), map, options, notes),
      status_(sample, options, std::ranges::none_of(table.header(), NamesHidden)) {
  const std::vector<std::string>& header = table.header();
  const std::optional<size_t> tags = map[Column::kTags];
  const bool guesses_tags = options.columns[Column::kTags].empty();
  fields_.resize(std::max(header.size(), tags.value_or(0) + 1));
  for (size_t i = 0; i < fields_.size(); ++i) {
    if (i == map[Column::kItem] || i == map[Column::kTitle]) continue;
    if (!content_.RoleOf(i).empty() && (i != tags || guesses_tags)) continue;
    const std::string name = i < header.size() ? header[i] : "";
    const bool has_numbers = HoldsNumbers(FilledValuesOf(sample.rows(), i));
    // These add to a file's tags. Alone they would replace an item's tags with very little.
    const bool is_further =
        tags && !has_numbers &&
        IsAmong(Simplified(name),
                " vendor manufacturer collection collections googleproductcategory ");
    const bool is_usual =
        IsUsualName(name, Column::kTags) || is_further || name.ends_with(":token_seq");
    fields_[i] = FieldFor(table, sample, i, i == tags || (guesses_tags && is_usual), options);
  }
  if (!exact_) FindPriceAndParent(sample, map, options);
}

ItemColumns::Field ItemColumns::FieldFor(const Table& table, const Sample& sample, size_t position,
                                         bool is_tags, const FileOptions& options) const {
  Field field{.name = position < table.header().size() ? table.header()[position] : ""};
  if (delimited_) UndoFormulaEscape(field.name);
  std::vector<std::string> values = FilledValuesOf(sample.rows(), position);
  const std::string simple = Simplified(field.name);
  const bool is_from = IsAmong(simple, " availablefrom availablefromms availabledate ");
  constexpr size_t kOwnColumns = 6;  // Gingham's numbers come after these, whatever their names.
  const bool is_own_number =
      exact_ && position >= kOwnColumns && (values.empty() || HoldsNumbers(values));
  if (is_tags && !is_own_number) {
    field.role = Role::kTags;
    field.separators = SeparatorsOfTags(field.name, values);
  } else if (!is_own_number && NamesHidden(field.name)) {
    field.role = Role::kHidden;
  } else if (!is_own_number &&
             (is_from ||
              IsAmong(simple, " availableuntil availableuntilms availableto expiredate "))) {
    field.role = is_from ? Role::kFrom : Role::kUntil;
    field.times = TimeParser(values, options.time_format);
  } else if (is_own_number || (!field.name.empty() && !field.name.starts_with("Unnamed: ") &&
                               HoldsNumbers(values))) {
    field.role = Role::kNumber;
    std::ranges::transform(values, values.begin(), Unformatted);
    field.numbers = RatingParser(values, options.decimal, table.has_semicolons());
    if (field.name.starts_with("numbers.")) field.name.erase(0, field.name.find('.') + 1);
  }
  return field;
}

void ItemColumns::FindPriceAndParent(const Sample& sample, const ColumnMap& map,
                                     const FileOptions& options) {
  const std::vector<std::string>& header = sample.header();
  for (size_t i = header.size(); i-- > 0;) {
    if (fields_[i].role == Role::kNumber &&
        IsAmong(Unqualified(header[i]), " price regularprice unitprice listprice retailprice "))
      price_ = i;
    const std::string name = Simplified(header[i]);
    const bool is_shared_handle =
        IsAmong(name, " handle urlhandle ") && sample[i].distinct.size() < sample[i].filled;
    if (i != map[Column::kItem] && options.columns[Column::kTags].empty() &&
        (is_shared_handle || IsAmong(name, " parent parentid parentsku parentasin itemgroupid ")))
      parent_ = i;
  }
  if (std::ranges::count(fields_, "price", &Field::name) > 0) price_.reset();
}

std::string ItemColumns::Read(Record& record, ItemChange& item) {
  record.fields.resize(std::max(record.fields.size(), fields_.size()));
  for (size_t i = 0; i < fields_.size(); ++i) {
    std::string& text = record.fields[i];
    if (!exact_ && !FaultIn(text).empty() && !MeansNothing(text) && !RoleOf(i).empty())
      return fmt::format("{} in column {} {}", Quote(text), i + 1, FaultIn(text));
    if (fields_[i].role == Role::kNone || (text.empty() && !delimited_)) continue;
    if (delimited_ && fields_[i].role == Role::kTags) UndoFormulaEscape(text);
    const std::string problem = ReadField(fields_[i], Trim(text), item);
    if (!problem.empty())
      return fmt::format("the {} {} {}", Printable(fields_[i].name), Quote(text), problem);
  }
  if (std::string problem = content_.Read(record, item); !problem.empty()) return problem;
  if (!exact_) AddImpliedFields(record, item);
  status_.Read(record, item);
  if (delimited_ && !read_.insert(std::hash<std::string>()(item.id)).second) {
    item.clear.clear();
    if (item.title == "") item.title.reset();
    if (item.text == "") item.text.reset();
  }
  return "";
}

std::string ItemColumns::ReadField(const Field& field, std::string_view text,
                                   ItemChange& item) const {
  constexpr std::array<const char*, 6> kNames = {
      "", "tags", "numbers.", "hidden", "available_from_ms", "available_until_ms"};
  if (field.role == Role::kTags || MeansNothing(text))
    item.clear.push_back(kNames[static_cast<size_t>(field.role)] +
                         (field.role == Role::kNumber ? field.name : ""));
  if (MeansNothing(text)) return "";
  if (field.role == Role::kTags) {
    for (const std::string& tag : SplitTags(text, field.separators))
      AddTag(exact_ && text.starts_with('[') ? tag : Trim(tag), item.tags);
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

void ItemColumns::AddImpliedFields(const Record& record, ItemChange& item) const {
  if (price_) {
    const std::string& name = fields_[*price_].name;
    if (std::ranges::count(item.clear, "numbers." + name) > 0)
      item.clear.emplace_back("numbers.price");
    if (item.numbers.contains(name) && item.numbers.size() < kMostNumbers)
      item.numbers["price"] = item.numbers[name];
  }
  std::vector<std::string> levels;
  std::erase_if(item.tags, [&](const std::string& tag) {
    const size_t before = levels.size();
    std::ranges::move(LevelsOf(tag), std::back_inserter(levels));
    return levels.size() > before && tag.size() > kLongestTag;
  });
  if (parent_ && !MeansNothing(record.fields[*parent_]) && record.fields[*parent_] != "0")
    AddTagIfItFits("parent:" + record.fields[*parent_], item.tags);
  for (const std::string& level : levels) AddTagIfItFits(level, item.tags);
}

void ItemColumns::Join(Record& first, const Record& later) const {
  first.fields.resize(std::max(first.fields.size(), later.fields.size()));
  status_.Join(first, later);
  for (size_t i = 0; i < later.fields.size(); ++i) {
    if (first.fields[i].empty()) first.fields[i] = later.fields[i];
  }
}

std::string_view ItemColumns::RoleOf(size_t position) const {
  constexpr std::array<std::string_view, 6> kRoles = {"",
                                                      "tags",
                                                      "a number",
                                                      "whether it is hidden",
                                                      "the start of availability",
                                                      "the end of availability"};
  if (const std::string_view role = content_.RoleOf(position); !role.empty()) return role;
  if (status_.Uses(position)) return "stock or status";
  if (position == price_) return "the price";
  if (position == parent_) return "the parent";
  return position < fields_.size() ? kRoles[static_cast<size_t>(fields_[position].role)] : "";
}

Notes ItemColumns::Warnings() const {
  Notes warnings = content_.Warnings();
  std::ranges::move(status_.Warnings(), std::back_inserter(warnings));
  return warnings;
}

}  // namespace gingham
