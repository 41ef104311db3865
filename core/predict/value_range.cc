#include "core/predict/value_range.h"

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "core/base/random.h"

namespace gingham {
namespace {

constexpr size_t kSampled = 50'000;
// Fewer ratings than this do not show what is usual.
constexpr size_t kFewestToJudge = 30;
// A value is a stray if its size is over this many times that of the next below it.
constexpr float kStrayRatio = 2.5F;
// Star ratings lean the other way, and stay below 1 even where most are harsh. Counts have 2 or
// more.
constexpr double kSkewnessOfCounts = 1.5;
constexpr float kLargest = std::numeric_limits<float>::max();

template <typename Keep>
std::vector<float> SortedWhere(const SparseMatrix& values, const Keep& keep) {
  const SparseRows<float>& rows = values.users;
  std::vector<float> kept =
      rows.CollectOverRows<float>([&](size_t begin, size_t end, std::vector<float>& found) {
        std::ranges::copy_if(rows.values(begin, end), std::back_inserter(found), keep);
      });
  std::ranges::sort(kept);
  return kept;
}

// Raises `size` through the values' sizes until it meets a gap.
float Extended(float size, std::vector<float> values) {
  for (float& value : values) value = std::abs(value);
  std::ranges::sort(values);
  for (const float next : values) {
    if (size > 0 && next / kStrayRatio > size) break;
    size = std::max(size, next);
  }
  return size;
}

// The largest size of a value that is not a stray. The smaller four fifths never are.
float UsualSize(const SparseMatrix& values, std::vector<float> sample, float largest) {
  const auto usual = sample.begin() + std::ssize(sample) * 4 / 5;
  std::ranges::nth_element(sample, usual, {}, [](float value) { return std::abs(value); });
  const float size = Extended(std::abs(*usual), sample);
  if (size >= largest) return size;
  return Extended(size, SortedWhere(values, [=](float value) { return std::abs(value) > size; }));
}

// Counts are mostly small with a long tail. Beside them there may be zeros, or a few corrections.
bool LookLikeCounts(std::span<const float> sorted) {
  const std::span<const float> positive(std::ranges::upper_bound(sorted, 0.0F), sorted.end());
  const size_t others = sorted.size() - positive.size();
  if (positive.size() < kFewestToJudge || positive.front() == positive.back()) return false;
  if (10 * others > sorted.size() && sorted.front() != sorted[others - 1]) return false;
  const auto count = static_cast<double>(positive.size());
  const double mean = std::reduce(positive.begin(), positive.end(), 0.0) / count;
  double squares = 0;
  double cubes = 0;
  for (const float value : positive) {
    squares += std::pow(value - mean, 2) / count;
    cubes += std::pow(value - mean, 3) / count;
  }
  // Grades with a few high values, such as 1 to 5 and a 10, have a middle that is not at the
  // bottom.
  const float middle = positive[positive.size() / 2];
  return cubes > kSkewnessOfCounts * std::pow(squares, 1.5) &&
         (middle == positive.front() ||
          middle - positive.front() < 0.1 * (positive.back() - middle));
}

std::string WarningAbout(std::vector<float> strays, const ValueRange& range) {
  constexpr size_t kMostNamed = 4;
  const size_t count = strays.size();
  strays.erase(std::ranges::unique(strays).begin(), strays.end());
  const std::string named =
      strays.size() > kMostNamed
          ? fmt::format("values from {} to {}", strays.front(), strays.back())
          : fmt::format("the value{} {}", strays.size() > 1 ? "s" : "", fmt::join(strays, ", "));
  const std::string start =
      fmt::format("{} {} {}", count, count > 1 ? "ratings have" : "rating has", named);
  if (range.lowest == range.highest) {
    return fmt::format("{0}, and the rest are all {1}. The model counts every one as {1}.", start,
                       range.lowest);
  }
  return fmt::format(
      "{}, and the rest are from {} to {}. The model counts a stray as the nearer end of that "
      "range. If it stands for \"unrated\", delete those ratings.",
      start, range.lowest, range.highest);
}

}  // namespace

ValueRange FindValueRange(const SparseMatrix& values, std::optional<double> like_threshold) {
  ValueRange whole{LeastOver(values, std::identity()), -LeastOver(values, std::negate<>())};
  if (whole.lowest == whole.highest) return whole;
  std::vector<float> sample = SampleValues(values);
  if (sample.size() < kFewestToJudge) return whole;

  ValueRange range = whole;
  const float largest = std::max(-whole.lowest, whole.highest);
  const float size = UsualSize(values, sample, largest);
  if (size < largest) {
    range.lowest = LeastOver(values, [=](float x) { return x >= -size ? x : kLargest; });
    range.highest = -LeastOver(values, [=](float x) { return x <= size ? -x : kLargest; });
    std::erase_if(sample, [=](float value) { return std::abs(value) > size; });
  }
  if (like_threshold) {
    if (*like_threshold > range.highest) range.highest = whole.highest;
    if (*like_threshold <= range.lowest) range.lowest = whole.lowest;
  } else if (range.highest > 0) {
    const float unit = LeastOver(values, [](float x) { return x > 0 ? x : kLargest; });
    const auto units = std::ranges::count(sample, unit);
    const auto larger = sample.end() - std::ranges::upper_bound(sample, unit);
    // A sample can miss the odd 2 among millions of clicks.
    if (LookLikeCounts(sample) || (larger == 0 && std::cmp_greater_equal(units, kFewestToJudge))) {
      range.highest = unit;
      if (20 * larger > units) return range;  // Larger counts are too usual to be called strays.
    }
  }
  if (range.lowest != whole.lowest || range.highest != whole.highest) {
    const auto is_stray = [&](float x) { return x < range.lowest || x > range.highest; };
    range.warning = WarningAbout(SortedWhere(values, is_stray), range);
  }
  return range;
}

std::vector<float> SampleValues(const SparseMatrix& values) {
  // The first ratings of each user are not typical, so the sample takes every so-many-th, from a
  // start that differs by user.
  const SparseRows<float>& rows = values.users;
  const size_t step = 1 + rows.entries() / kSampled;
  std::vector<float> sample =
      rows.CollectOverRows<float>([&](size_t begin, size_t end, std::vector<float>& found) {
        for (size_t user = begin; user < end; ++user) {
          const std::span<const float> own = rows.values(user, user + 1);
          for (size_t i = Mix(user) % step; i < own.size(); i += step) found.push_back(own[i]);
        }
      });
  std::ranges::sort(sample);
  return sample;
}

}  // namespace gingham
