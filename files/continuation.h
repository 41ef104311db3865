#pragma once

#include "files/layout.h"

namespace gingham {

// Rows that continue the one above. Shops write an order's or a product's own columns once, and
// leave them empty in the rows of its further lines, variants or images. Those rows either repeat a
// key, such as the order's number, or leave that empty too.
class Continuation {
 public:
  // Unset if the sample has no such rows. `of_items` says that its rows are items' records.
  static std::optional<Continuation> Find(const Sample& sample, const ColumnMap& map, bool of_items,
                                          Notes& notes);

  // Whether the record continues the last that Fill has seen.
  bool Continues(const Record& record) const;
  // If it does, gives it the first row's cells. Call it for the records in order.
  void Fill(Record& record);

  size_t key() const { return key_; }

 private:
  Continuation(const Sample& sample, size_t key, bool repeats_key);

  bool HasKeyOf(const Record& record, const Record& first) const;
  bool IsWrittenOnce(std::optional<size_t> column) const;

  size_t key_;
  bool repeats_key_;
  size_t rows_ = 0;                   // Those in the sample that continue another.
  std::vector<size_t> shared_;        // The columns that all of them leave empty.
  std::vector<size_t> written_once_;  // Those of these that most first rows fill.
  Record first_;
};

}  // namespace gingham
