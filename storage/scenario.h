#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// The rules of lists, and stored sets of them. proto/gingham/v1/scenario.proto describes each
// field.

namespace gingham {

struct Boost {
  std::string filter;
  double factor = 1;

  bool operator==(const Boost&) const = default;
};

struct Pin {
  std::string item;
  int64_t position = 1;

  bool operator==(const Pin&) const = default;
};

struct Cap {
  std::string tag_prefix;
  int64_t most = 1;

  bool operator==(const Cap&) const = default;
};

struct Rules {
  std::vector<Boost> boosts;
  std::vector<Pin> pins;
  std::vector<Cap> caps;
  std::vector<std::string> exclude_kinds;

  bool operator==(const Rules&) const = default;
};

struct StoredOptions {
  std::optional<int64_t> count;
  std::optional<std::string> filter;
  std::vector<std::string> allow;
  std::vector<std::string> deny;
  std::optional<double> variety;
  std::optional<double> exploration;
  std::optional<bool> include_seen;
  std::optional<bool> only_seen;
  Rules rules;

  bool operator==(const StoredOptions&) const = default;
};

struct Variant {
  std::string name;
  double share = 0;
  std::string ranking;
  StoredOptions options;

  bool operator==(const Variant&) const = default;
};

struct Scenario {
  std::string name;
  StoredOptions options;
  std::vector<Variant> variants;

  bool operator==(const Scenario&) const = default;
};

}  // namespace gingham
