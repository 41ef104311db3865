#pragma once

#include "files/layout.h"
#include "files/values.h"

// Checks for suspicious values, which run once a file's columns have been chosen.

namespace gingham {

// Adds a note if a value seems to mean "not rated", if the ratings look like quantities, or if
// pairs of user and item repeat.
void NoteRatings(const Sample& sample, const ColumnMap& map, const FileOptions& options,
                 Notes& notes);

// Notes times that are far from the present. Throws a Misreading for numbers that are years ahead.
void CheckTimes(const Sample& sample, size_t column, const TimeParser& parser, Notes& notes);

// Counts ids that look like export mistakes, such as NULL or 12.0.
class OddIds {
 public:
  void Check(Column column, const std::string& id) {
    // These quick tests spare nearly every id the slower checks.
    if (id.size() > 2 && id.back() == '0' && id[id.size() - 2] == '.') CheckFloat(column, id);
    if (id.size() <= 9 && (id[0] < '0' || id[0] > '9') && (id.back() < '0' || id.back() > '9'))
      CheckNull(column, id);
    if (seen_++ < 20'000) CheckSpelling(column, id);
  }

  Notes Warnings() const;

 private:
  enum Oddity : uint8_t { kNull, kFloat, kRounded, kSpace, kLineBreak, kOddities };
  struct Count {
    uint64_t rows = 0;
    std::string example;
  };

  void CheckFloat(Column column, const std::string& id);
  void CheckNull(Column column, const std::string& id);
  void CheckSpelling(Column column, const std::string& id);
  void Add(Column column, Oddity oddity, const std::string& id);

  uint64_t seen_ = 0;
  std::array<std::array<Count, kOddities>, 2> counts_;  // Of users, and of items.
};

}  // namespace gingham
