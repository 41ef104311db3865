#include "files/skipped_rows.h"

#include <algorithm>

#include "files/cells.h"
#include "text/text.h"

namespace gingham {

SkippedRows::SkippedRows(const Sample& sample, const ColumnMap& map) : map_(map) {
  for (const Record& row : sample.rows()) {
    if (map[Column::kKind] && !row.Cell(map[Column::kItem]).empty())
      kinds_with_items_.emplace(row.Cell(map[Column::kKind]));
  }
}

bool SkippedRows::LooksLikeTotal(const Record& record) const {
  const auto says_total = [](std::string_view text) {
    return text.size() <= 20 &&
           IsAmong(Simplified(text),
                   " total totals grandtotal subtotal sum summe gesamt totale totaal summa ");
  };
  if (map_[Column::kTitle] && record.Cell(map_[Column::kTitle]).empty() &&
      says_total(record.Cell(map_[Column::kItem])))
    return true;
  const auto label = std::ranges::find_if_not(record.fields, &std::string::empty);
  const auto is_sum = [](const std::string& text) {
    return text.empty() || LooksLikeRating(Unformatted(text));
  };
  return label != record.fields.end() && says_total(*label) &&
         std::all_of(label + 1, record.fields.end(), is_sum);
}

bool SkippedRows::IsTotal(const Record& record) {
  if (!LooksLikeTotal(record)) return false;
  totals_.Add(record.line);
  return true;
}

bool SkippedRows::IsAboutNoItem(const Record& record) const {
  return record.has_no_lines || (!kinds_with_items_.empty() &&
                                 !kinds_with_items_.contains(record.Cell(map_[Column::kKind])));
}

bool SkippedRows::Excuses(const Record& record, bool continues) {
  if (!record.problem.empty()) return false;
  if (IsTotal(record)) return true;
  if (record.Cell(map_[Column::kItem]).empty() && (continues || IsAboutNoItem(record))) {
    without_items_.Add(record.line);
    return true;
  }
  for (const Column column : {Column::kUser, Column::kItem}) {
    const std::string_view id = record.Cell(map_[column]);
    if (!IsPlaceholder(id)) continue;
    if (placeholder_.empty()) placeholder_ = id;
    placeholders_.Add(record.line);
    return true;
  }
  return false;
}

Notes SkippedRows::Warnings() const {
  Notes warnings;
  totals_.Report("the row was skipped, since it only adds up the others", warnings);
  placeholders_.Report(
      fmt::format("the row was skipped, since it has {} in place of an id", Quote(placeholder_)),
      warnings);
  without_items_.Report("the row was skipped, since it is about no item", warnings);
  return warnings;
}

}  // namespace gingham
