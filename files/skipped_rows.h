#pragma once

#include "files/row_tally.h"

namespace gingham {

// Rows that exports have, and that are neither data nor faults. They are left out with a warning.
class SkippedRows {
 public:
  SkippedRows(const Sample& sample, const ColumnMap& map);

  // Whether it adds up the others: it has a word such as Total, and then no title or only numbers.
  bool LooksLikeTotal(const Record& record) const;

  // These count the row if they return true.
  bool IsTotal(const Record& record);
  // Whether a row that could not be read is one of them: a total, a row with a placeholder for an
  // id, or one that is about no item, such as a page view or a product's second image.
  bool Excuses(const Record& record, bool continues);

  Notes Warnings() const;

 private:
  bool IsAboutNoItem(const Record& record) const;

  ColumnMap map_;
  std::set<std::string, std::less<>> kinds_with_items_;
  RowTally totals_;
  RowTally placeholders_;
  std::string placeholder_;  // The first.
  RowTally without_items_;
};

}  // namespace gingham
