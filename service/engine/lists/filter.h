#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The filters of lists: a subset of Google's AIP-160, which docs/catalog.md describes.

namespace gingham {

inline constexpr size_t kLongestFilter = 4096;  // In bytes.
inline constexpr size_t kDeepestFilter = 32;    // Brackets and NOTs within one another.
inline constexpr size_t kMostComparisons = 200;

struct Filter {
  enum Kind : uint8_t {
    kAnd,      // Of all the parts. With none, every item passes.
    kOr,       // Of any of the parts.
    kNot,      // Of the one part.
    kTag,      // The item has the tag `name`.
    kAnyTag,   // It has any tag.
    kNumber,   // It has the number `name`, from `least` to `most`.
    kCluster,  // It is in a cluster whose id is from `least` to `most`.
    kGroup,    // The same for a group, unless some item has had a number of that name.
  };

  Kind kind = kAnd;
  std::vector<Filter> parts;
  std::string name;
  double least = 0;
  double most = 0;
  size_t place = 0;  // Of a comparison: its first byte in the text.
};

// Throws kInvalidArgument, with a message from FailAtPlace.
Filter ParseFilter(std::string_view text);

// Throws kInvalidArgument, saying which character of the filter is meant and what stands there.
[[noreturn]] void FailAtPlace(std::string_view text, size_t place, std::string_view problem);

}  // namespace gingham
