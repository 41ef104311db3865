#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace gingham {

using CountsByName = std::map<std::string, uint64_t>;

// One cell of a table of results. std::monostate means that the value does not apply.
using Value = std::variant<std::monostate, bool, int64_t, uint64_t, double, std::string,
                           std::vector<std::string>, CountsByName, std::vector<float>>;

template <typename T>
Value ValueIf(bool present, T value) {
  return present ? Value(std::move(value)) : Value();
}

inline Value ValueOf(std::optional<double> figure) { return figure ? Value(*figure) : Value(); }

}  // namespace gingham
