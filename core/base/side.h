#pragma once

#include <array>
#include <string_view>

namespace gingham {

// Users are the rows of the ratings matrix and items are its columns. A "member" is either.
enum class Side { kUsers, kItems };

inline constexpr std::array<Side, 2> kSides = {Side::kUsers, Side::kItems};

constexpr Side Other(Side side) { return side == Side::kUsers ? Side::kItems : Side::kUsers; }

// "user" or "item".
constexpr std::string_view Noun(Side side) { return side == Side::kUsers ? "user" : "item"; }

// One value for users and one for items, so that code is written once for both.
template <typename T>
struct BySide {
  T users{};
  T items{};

  T& operator[](Side side) { return side == Side::kUsers ? users : items; }
  const T& operator[](Side side) const { return side == Side::kUsers ? users : items; }
  bool operator==(const BySide&) const = default;
};

// The pair that has `own` on `side` and `other` opposite.
template <typename T>
constexpr BySide<T> Oriented(Side side, T own, T other) {
  return side == Side::kUsers ? BySide<T>{own, other} : BySide<T>{other, own};
}

}  // namespace gingham
