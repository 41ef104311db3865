#pragma once

#include <span>
#include <string>
#include <vector>

namespace gingham {

// The tags and title words that set one cluster or group apart, with the strongest first.
struct NameChoices {
  std::vector<std::string> all;
  size_t strong = 0;  // How many of them are fit for a name.
};

// Up to three of its strong choices. If another of `tier` would have the same ones, in any order,
// the name ends instead with the first choice that those others lack. `own` is one of `tier`.
std::string DefaultName(const NameChoices& own, std::span<const NameChoices> tier);

}  // namespace gingham
