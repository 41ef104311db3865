#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace gingham {

// A cell of a result. The first alternative is a figure that does not apply.
using Value = std::variant<std::monostate, bool, int64_t, uint64_t, double, std::string,
                           std::vector<std::string>>;

template <typename T>
Value ValueIf(bool present, T value) {
  return present ? Value(std::move(value)) : Value();
}

inline Value ValueOf(std::optional<double> figure) { return figure ? Value(*figure) : Value(); }

}  // namespace gingham
