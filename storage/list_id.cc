#include "storage/list_id.h"

#include <absl/strings/escaping.h>

#include "core/base/coding.h"
#include "core/base/random.h"
#include "text/text.h"

namespace gingham {
namespace {

// The text is the URL-safe base 64 of these bytes, and then of the origin's name: 4 bits for the
// layout, the serial, and 3 bytes of a hash of the rest.
constexpr size_t kHeadBytes = 6;
constexpr uint64_t kLayout = 2;
constexpr int kCheckBits = 24;
constexpr char kVariantMark = '\xff';  // UTF-8 never has it.

}  // namespace

Origin Origin::Named(std::string_view name) {
  const size_t mark = name.find(kVariantMark);
  return {std::string(name.substr(0, mark)),
          std::string(mark == std::string_view::npos ? "" : name.substr(mark + 1))};
}

std::string Origin::Name() const {
  return variant.empty() ? scenario : scenario + kVariantMark + variant;
}

std::string ListId::ToText() const {
  const std::string name = origin.Name();
  const uint64_t head = PackList(kLayout, serial);
  const uint64_t check = Mix(head, HashBytes(name)) >> (64 - kCheckBits);
  return absl::WebSafeBase64Escape(NumberKey(head << kCheckBits | check).substr(8 - kHeadBytes) +
                                   name);
}

std::optional<ListId> ListId::Parse(std::string_view text) {
  std::string bytes;
  if (!absl::WebSafeBase64Unescape({text.data(), text.size()}, &bytes) || bytes.size() < kHeadBytes)
    return std::nullopt;
  const uint64_t head =
      NumberOfKey(std::string(8 - kHeadBytes, '\0') + bytes.substr(0, kHeadBytes));
  ListId id{Origin::Named(std::string_view(bytes).substr(kHeadBytes)),
            SerialOf(static_cast<uint32_t>(head >> kCheckBits))};
  for (const std::string& name : {id.origin.scenario, id.origin.variant}) {
    if (name.size() > kLongestScenario || !IsUtf8(name)) return std::nullopt;
  }
  if (id.ToText() != text) return std::nullopt;
  return id;
}

}  // namespace gingham
