#include "service/engine/lists/shown_items.h"

#include <absl/strings/escaping.h>

#include <algorithm>
#include <cstring>

#include "core/base/error.h"
#include "core/base/random.h"
#include "service/engine/limits.h"

namespace gingham {

ShownItems::ShownItems(std::string_view token, std::string_view listing)
    : listing_(HashBytes(listing)) {
  if (token.empty()) return;
  std::string bytes;
  if (token.size() < 6 * kMostPagedItems &&
      absl::WebSafeBase64Unescape({token.data() + 1, token.size() - 1}, &bytes) &&
      bytes.size() >= 2 * sizeof(uint32_t)) {
    hashes_.resize(bytes.size() / sizeof(uint32_t) - 1);
    std::memcpy(hashes_.data(), bytes.data(), hashes_.size() * sizeof(uint32_t));
  }
  if (!std::ranges::is_sorted(hashes_) || Encode(hashes_) != token)
    Fail(ErrorCode::kInvalidArgument, "page_token did not come from this listing");
}

bool ShownItems::Contains(std::string_view id) const {
  return std::ranges::binary_search(hashes_, static_cast<uint32_t>(HashBytes(id)));
}

std::string ShownItems::TokenAfter(std::span<const Scored> page) const {
  if (size() + page.size() >= kMostPagedItems) return "";
  std::vector<uint32_t> hashes = hashes_;
  for (const Scored& entry : page) hashes.push_back(static_cast<uint32_t>(HashBytes(entry.id)));
  std::ranges::sort(hashes);
  return Encode(hashes);
}

// The hashes and a checksum. The letter in front keeps a token from being taken for a flag.
std::string ShownItems::Encode(std::span<const uint32_t> hashes) const {
  std::string bytes(reinterpret_cast<const char*>(hashes.data()), hashes.size_bytes());
  const auto check = static_cast<uint32_t>(Mix(listing_, HashBytes(bytes)));
  bytes.append(reinterpret_cast<const char*>(&check), sizeof check);
  return "p" + absl::WebSafeBase64Escape(bytes);
}

}  // namespace gingham
