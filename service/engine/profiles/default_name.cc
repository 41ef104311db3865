#include "service/engine/profiles/default_name.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>

#include <algorithm>

namespace gingham {
namespace {

constexpr size_t kMostParts = 3;

std::span<const std::string> PartsOf(const NameChoices& choices) {
  return std::span(choices.all).first(std::min(kMostParts, choices.strong));
}

}  // namespace

std::string DefaultName(const NameChoices& own, std::span<const NameChoices> tier) {
  std::vector<std::string> parts(PartsOf(own).begin(), PartsOf(own).end());
  if (parts.empty()) return "";
  std::vector<std::string> shared;
  for (const NameChoices& other : tier) {
    if (&other != &own && std::ranges::is_permutation(parts, PartsOf(other)))
      shared.insert(shared.end(), other.all.begin(), other.all.end());
  }
  const auto telling = std::ranges::find_if(
      own.all, [&](const std::string& choice) { return std::ranges::count(shared, choice) == 0; });
  if (!shared.empty() && telling != own.all.end()) {
    if (parts.size() == kMostParts) parts.pop_back();
    parts.push_back(*telling);
  }
  std::string name = absl::StrJoin(parts, ", ");
  name[0] = absl::ascii_toupper(static_cast<unsigned char>(name[0]));
  return name;
}

}  // namespace gingham
