#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "service/engine/answers.h"

namespace gingham {

// The items on the earlier pages of a ranked list. A page token carries four bytes of each id's
// hash, and of each capped tag's, so the server keeps nothing, and any model or replica can make
// the next page.
class ShownItems {
 public:
  // `listing` names what is listed. Throws kInvalidArgument if the token is from another listing.
  ShownItems(std::string_view token, std::string_view listing);

  size_t size() const { return hashes_.size(); }
  bool Contains(std::string_view id) const;
  // The keys of their capped tags, once for each item that has one.
  std::span<const uint32_t> tags() const { return tags_; }

  // The token for the page after this one. Empty once kMostPagedItems have been shown, or twice as
  // many tags.
  std::string TokenAfter(std::span<const Scored> page, std::span<const uint32_t> tags) const;

 private:
  std::string Encode() const;

  uint64_t listing_;
  std::vector<uint32_t> hashes_;  // Rising.
  std::vector<uint32_t> tags_;
};

}  // namespace gingham
