#pragma once

#include <map>
#include <set>

#include "files/columns.h"

namespace gingham {

// A column as messages name it: by its header in quotes, or else by its position from 1.
std::string ColumnName(std::span<const std::string> header, size_t column);

// What the values of one column are like. Empty cells are left out.
struct ColumnProfile {
  explicit ColumnProfile(const std::vector<std::string>& values);

  size_t filled = 0;
  std::set<std::string> distinct;
  // Each of these holds for nearly all of the values.
  bool numbers = false;
  bool words = false;  // Such as like, dislike, true and false.
  bool times = false;
  bool counter = false;  // 0, 1, 2 and so on, as a program numbers its rows.
  bool actions = false;  // A few names such as view and purchase.
  // Of the numbers.
  bool whole = true;
  double least = 0;
  double most = 0;
  double mean = 0;

  // Words, or numbers on a small scale.
  bool LikeRatings() const;
  // Whether they look like ids: large whole numbers, spread too evenly or too narrowly for counts.
  bool LikeIds() const;
};

// The first rows of a table, which are used to detect and check what its columns hold.
class Sample {
 public:
  Sample(std::vector<std::string> header, std::span<const Record> records);

  const std::vector<std::string>& header() const { return header_; }
  const std::vector<Record>& rows() const { return rows_; }  // Those that could be split.
  size_t width() const { return width_; }
  const ColumnProfile& operator[](size_t column) const;

  // Whether column `key` determines this column's value, as an item determines its release year. It
  // is false unless the sample repeats keys often enough to tell.
  bool DependsOn(size_t column, size_t key) const;

  // For a message: its name in quotes, or "column 3".
  std::string NameOf(size_t column) const;
  // For a flag: its name, its position, or "none".
  std::string FlagFor(std::optional<size_t> column) const;

 private:
  std::vector<std::string> header_;
  std::vector<Record> rows_;
  size_t width_;
  mutable std::map<size_t, ColumnProfile> profiles_;
};

// The value among these ratings that seems to stand for "not rated": 99, -1 or 0. With
// `mostly_unrated`, as in a wide table, less evidence will do.
std::optional<int> LikelyUnrated(const std::vector<std::string>& ratings, bool mostly_unrated);

}  // namespace gingham
