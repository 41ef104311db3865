#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace gingham {

// Processes that fit one model together. Each holds a share of the ratings, and a full copy of the
// tables that have a row for each member. Every process must make the same calls in the same order,
// from one thread at a time. Bounds have size() + 1 entries, and count units of `unit` bytes.
class Team {
 public:
  virtual ~Team() = default;

  virtual size_t rank() const = 0;
  virtual size_t size() const = 0;

  // Replaces the values with their sums over the team, which are exactly the same in every process.
  virtual void Sum(std::span<double> values) = 0;

  // Copies each process's own part of `data` to all the others.
  virtual void Share(void* data, size_t unit, std::span<const size_t> bounds) = 0;

  // Sends part p of `out` to process p, and receives part p of `in` from it.
  virtual void Exchange(const void* out, std::span<const size_t> out_bounds, void* in,
                        std::span<const size_t> in_bounds, size_t unit) = 0;
};

// The bounds of the processes' parts when each has `own` units, end to end.
inline std::vector<size_t> BoundsOf(Team& team, size_t own) {
  std::vector<double> ends(team.size() + 1);
  for (size_t p = team.rank() + 1; p < ends.size(); ++p) ends[p] = static_cast<double>(own);
  team.Sum(ends);
  return {ends.begin(), ends.end()};
}

// Every process's list, end to end. `team` may be null.
template <typename T>
std::vector<T> JoinOverTeam(Team* team, std::vector<T> own) {
  if (team == nullptr) return own;
  const std::vector<size_t> bounds = BoundsOf(*team, own.size());
  std::vector<T> all(bounds.back());
  std::ranges::copy(own, all.data() + bounds[team->rank()]);
  team->Share(all.data(), sizeof(T), bounds);
  return all;
}

}  // namespace gingham
