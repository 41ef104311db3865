#pragma once

#include "files/row_tally.h"
#include "storage/item.h"

namespace gingham {

// The columns of a file of items that say whether each is for sale: its stock, and its status, such
// as draft or published. An item is hidden if any of them says no, and shown if they all say yes.
class ItemStatus {
 public:
  // Without a flag, it takes the columns that have a usual name and fitting values, if `guess`.
  ItemStatus(const Sample& sample, const FileOptions& options, bool guess);

  void Read(const Record& record, ItemChange& item);
  // Makes `first` stand for a further variant as well: their stock adds up.
  void Join(Record& first, const Record& variant) const;

  bool Uses(size_t position) const;
  Notes Warnings() const;

 private:
  bool SellsWithoutStock(const Record& record) const;

  std::vector<size_t> words_;
  std::optional<size_t> count_;       // Unset if a column says in words whether there is stock.
  std::optional<size_t> backorders_;  // Whether it is sold at a count of 0.
  std::optional<size_t> tracker_;     // Empty if the count is not kept up.
  RowTally hidden_;
  RowTally unknown_;
  std::string unknown_word_;  // The first.
};

}  // namespace gingham
