#include "service/engine/lists/shown_items.h"

#include <absl/strings/escaping.h>

#include <algorithm>
#include <cstring>

#include "core/base/error.h"
#include "core/base/random.h"
#include "service/engine/limits.h"

namespace gingham {
namespace {

constexpr size_t kMostTagsShown = 2 * kMostPagedItems;
constexpr char kPlain = 'p';
constexpr char kWithTags = 'q';

}  // namespace

ShownItems::ShownItems(std::string_view token, std::string_view listing)
    : listing_(HashBytes(listing)) {
  if (token.empty()) return;
  std::string bytes;
  if (token.size() < 6 * (kMostPagedItems + kMostTagsShown) &&
      absl::WebSafeBase64Unescape({token.data() + 1, token.size() - 1}, &bytes) &&
      bytes.size() >= 2 * sizeof(uint32_t)) {
    hashes_.resize(bytes.size() / sizeof(uint32_t) - 1);
    std::memcpy(hashes_.data(), bytes.data(), hashes_.size() * sizeof(uint32_t));
    if (token[0] == kWithTags && hashes_.back() < hashes_.size()) {
      tags_.assign(hashes_.end() - 1 - hashes_.back(), hashes_.end() - 1);
      hashes_.resize(hashes_.size() - 1 - tags_.size());
    }
  }
  if (!std::ranges::is_sorted(hashes_) || Encode() != token)
    Fail(ErrorCode::kInvalidArgument, "page_token did not come from this listing");
}

bool ShownItems::Contains(std::string_view id) const {
  return std::ranges::binary_search(hashes_, static_cast<uint32_t>(HashBytes(id)));
}

std::string ShownItems::TokenAfter(std::span<const Scored> page,
                                   std::span<const uint32_t> tags) const {
  ShownItems next = *this;
  for (const Scored& entry : page)
    next.hashes_.push_back(static_cast<uint32_t>(HashBytes(entry.id)));
  std::ranges::sort(next.hashes_);
  next.tags_.insert(next.tags_.end(), tags.begin(), tags.end());
  return next.size() < kMostPagedItems && next.tags_.size() < kMostTagsShown ? next.Encode() : "";
}

// The hashes, any tags and their number, and a checksum. The letter in front keeps a token from
// being taken for a flag.
std::string ShownItems::Encode() const {
  std::vector<uint32_t> words = hashes_;
  words.insert(words.end(), tags_.begin(), tags_.end());
  if (!tags_.empty()) words.push_back(static_cast<uint32_t>(tags_.size()));
  std::string bytes(reinterpret_cast<const char*>(words.data()), words.size() * sizeof(uint32_t));
  const auto check = static_cast<uint32_t>(Mix(listing_, HashBytes(bytes)));
  bytes.append(reinterpret_cast<const char*>(&check), sizeof check);
  return (tags_.empty() ? kPlain : kWithTags) + absl::WebSafeBase64Escape(bytes);
}

}  // namespace gingham
