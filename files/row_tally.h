#pragma once

#include <fmt/core.h>

#include "files/layout.h"

namespace gingham {

// Counts the rows that one thing happened to, for one warning about them all.
class RowTally {
 public:
  void Add(uint64_t line) {
    if (rows_++ == 0) first_line_ = line;
  }

  // Adds the warning, unless there were no such rows.
  void Report(std::string_view what, Notes& warnings) const {
    if (rows_ == 0) return;
    const std::string others = rows_ > 1 ? fmt::format(" and {} more", rows_ - 1) : "";
    warnings.push_back(fmt::format("on line {}{}, {}", first_line_, others, what));
  }

 private:
  uint64_t rows_ = 0;
  uint64_t first_line_ = 0;
};

}  // namespace gingham
