#include "files/tag_columns.h"

#include <algorithm>
#include <cctype>

#include "files/cells.h"
#include "files/csv.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

// A list of strings, or a start such as "region:north". A sentence or a URL is neither.
bool LooksLikeTags(const std::string& cell) {
  if (cell.starts_with("['") || ParseStrings(cell)) return true;
  const auto is_of_name = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  const size_t colon = std::ranges::find_if_not(cell, is_of_name) - cell.begin();
  return std::isalpha(static_cast<unsigned char>(cell[0])) != 0 && colon + 1 < cell.size() &&
         cell[colon] == ':' && cell[colon + 1] != '/' && cell[colon + 1] != ' ';
}

bool IsJsonObject(const std::string& cell) {
  return cell.starts_with('{') && cell.find("\":") != std::string::npos;
}

// A JSON array's entries are exact, so that what Gingham prints is read back as it was.
std::vector<std::string> PartsOf(std::string_view cell, const std::string& separators) {
  if (auto exact = ParseStrings(cell)) return *std::move(exact);
  if (MeansNothing(cell)) return {};
  std::vector<std::string> parts = SplitTags(Trim(cell), separators);
  for (std::string& part : parts) part = std::string(Trim(part));
  return parts;
}

}  // namespace

TagColumns TagColumns::OfUsers(const Table& table, std::span<const Record> sample,
                               const ColumnMap& map, const FileOptions& options) {
  TagColumns columns(table, "tags", kMostTags);
  const std::vector<std::string>& header = table.header();
  const std::string& flag = options.columns[Column::kTags];
  if (const std::optional<size_t> tags = map[Column::kTags];
      tags && (header.empty() || !flag.empty())) {
    columns.AddLists(table, sample, *tags);
    return columns;
  }
  for (size_t i = 0; i < header.size(); ++i) {
    if (i == map[Column::kUser] || i == map[Column::kAnonymous] || header[i].empty() ||
        header[i].starts_with("Unnamed: ") || std::ranges::count(options.skipped, i) > 0)
      continue;
    if (const std::string name = Simplified(header[i]); name != "tags" && name != "tag") {
      columns.AddValues(table, i);
    } else if (flag.empty()) {
      columns.AddLists(table, sample, i);
    }
  }
  return columns;
}

TagColumns TagColumns::OfContext(const Table& table, std::span<const Record> sample,
                                 const ColumnMap& map, const FileOptions& options, Notes& notes) {
  TagColumns columns(table, "context", kMostContextTags);
  const std::vector<std::string>& header = table.header();
  for (const std::string& name : options.context_columns) {
    if (const auto position = ColumnByFlag(header, "--context-columns", name))
      columns.AddValues(table, *position);
  }
  if (const std::string& flag = options.columns[Column::kContext]; flag.empty()) {
    columns.GuessContext(table, sample, map, columns.empty(), notes);
  } else if (const auto position = ColumnByFlag(header, Column::kContext, flag)) {
    columns.AddLists(table, sample, *position);
  }
  return columns;
}

// Other systems' logs use the name for other things, such as a sentence or an object of JSON.
void TagColumns::GuessContext(const Table& table, std::span<const Record> sample,
                              const ColumnMap& map, bool alone, Notes& notes) {
  const std::vector<std::string>& header = table.header();
  const size_t position = std::ranges::find(header, "context", Simplified) - header.begin();
  if (position == header.size() || std::ranges::count(map, position) > 0 ||
      !RoleOf(position).empty())
    return;
  const std::vector<std::string> values = ValuesOf(sample, position);
  AddLists(table, sample, position);
  if (2 * std::ranges::count_if(values, LooksLikeTags) > std::ssize(values)) return;
  std::vector<std::string> tags;
  const auto fits = [&](const Record& record) { return Collect(record, tags).empty(); };
  doubtful_ =
      alone && std::ranges::none_of(values, IsJsonObject) && std::ranges::all_of(sample, fits);
  if (doubtful_) return;
  notes.push_back(fmt::format(
      "{} does not seem to hold tags, so it is ignored; if it does, pass --context-column {}",
      fields_.back().name, position + 1));
  fields_.pop_back();
}

void TagColumns::AddLists(const Table& table, std::span<const Record> sample, size_t position) {
  fields_.push_back({position, ColumnName(table.header(), position), "",
                     SeparatorsIn(ValuesOf(sample, position))});
}

void TagColumns::AddValues(const Table& table, size_t position) {
  const std::vector<std::string>& header = table.header();
  std::string name = position < header.size() ? header[position] : std::to_string(position + 1);
  if (name.starts_with("context.")) name.erase(0, name.find('.') + 1);
  fields_.push_back({position, ColumnName(header, position), name + ":", "|"});
}

bool TagColumns::AreGivenIn(const Record& record) const {
  return std::ranges::any_of(fields_, [&](const Field& field) {
    return delimited_ ||
           (field.position < record.fields.size() && !record.fields[field.position].empty());
  });
}

std::string TagColumns::Read(const Record& record, std::vector<std::string>& tags) {
  std::string problem = Collect(record, tags);
  if (problem.empty() || !doubtful_) return problem;
  left_out_.Add(record.line);
  tags.clear();
  return "";
}

std::string TagColumns::Collect(const Record& record, std::vector<std::string>& tags) const {
  tags.clear();
  for (const Field& field : fields_) {
    if (field.position >= record.fields.size()) continue;
    std::string cell = record.fields[field.position];
    if (delimited_) UndoFormulaEscape(cell);
    for (const std::string& part : PartsOf(cell, field.separators)) {
      if (part.empty()) continue;
      const std::string& tag = tags.emplace_back(field.prefix + part);
      if (tag.size() > kLongestTag) {
        return fmt::format("{} gives the tag {}, which is {} bytes long, and the limit is {}",
                           field.name, Quote(tag), tag.size(), kLongestTag);
      }
      if (!IsUtf8(tag))
        return fmt::format("{} is not UTF-8; pass --encoding, such as windows-1252", field.name);
    }
  }
  if (tags.size() <= most_) return "";
  return fmt::format("{} has {} entries, and the limit is {}", role_, tags.size(), most_);
}

std::string_view TagColumns::RoleOf(size_t position) const {
  return std::ranges::count(fields_, position, &Field::position) > 0 ? role_ : "";
}

Notes TagColumns::Warnings() const {
  Notes warnings;
  left_out_.Report(
      fmt::format("the context was left out, since it is not up to {} tags of up to {} bytes",
                  most_, kLongestTag),
      warnings);
  return warnings;
}

}  // namespace gingham
