#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "files/options.h"

// Reads ratings and times as people write them. A parser learns a file's habits from a sample, and
// refuses a value that could mean two things, naming the flag that would settle it.

namespace gingham {

// A value, or if `problem` is not empty, what is wrong with the text.
template <typename T>
struct Parsed {
  T value{};
  std::string problem;
};

// A finite number as programs write it, with nothing around it.
std::optional<double> ParseNumber(std::string_view text);

// Numbers with a decimal point or comma, and words such as like and dislike, which are 1 and -1, or
// yes and no, which are 1 and 0.
class RatingParser {
 public:
  RatingParser() = default;
  // With `semicolons`, the file's separator suggests a country where 1.200 is a whole number.
  RatingParser(std::span<const std::string> sample, std::optional<char> decimal,
               bool semicolons = false);

  Parsed<double> Parse(std::string_view text) const;
  bool decimal_comma() const { return decimal_ == ','; }

 private:
  std::optional<char> decimal_;
  bool given_ = false;
  bool doubts_points_ = false;  // A point may separate thousands, as a comma always may.
};

// The problem that a RatingParser gave, in words that suit a number that is not a rating.
std::string AsNumberProblem(const std::string& problem);

// Whether some RatingParser could read it.
bool LooksLikeRating(std::string_view text);

// Unix times in any unit from seconds to nanoseconds, .NET ticks, ISO dates, and dates with the day
// or the month first. A time with no zone is UTC. The result is in milliseconds.
class TimeParser {
 public:
  TimeParser() = default;
  // Throws kFailedPrecondition if the whole sample could mean two things.
  TimeParser(std::span<const std::string> sample, std::optional<TimeFormat> format);

  Parsed<int64_t> Parse(std::string_view text) const;

  // Such as "Unix seconds".
  std::string Describe() const;

 private:
  Parsed<int64_t> FromNumber(double number, std::string_view text) const;
  Parsed<int64_t> FromDate(std::string_view text) const;

  std::optional<TimeFormat> unit_;
  std::optional<TimeFormat> order_;
  bool compact_ = false;
  bool ticks_ = false;
  bool given_ = false;
};

// Whether it is a date, or a number large enough to be a Unix time of recent decades.
bool LooksLikeTime(std::string_view text);

}  // namespace gingham
