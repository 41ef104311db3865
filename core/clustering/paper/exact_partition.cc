#include <bit>
#include <limits>
#include <unordered_map>

#include "core/clustering/paper/combinatorial.h"

namespace gingham {
namespace {

// Fills one cluster at a time. A cluster starts with the first free member and takes others in
// rising order, so that each partition is met once. A branch ends when it costs as much as the
// best partition so far, or as an earlier way of placing the same members.
class BranchAndBound {
 public:
  BranchAndBound(const Dense& disagreements, size_t count, const Monitor& monitor)
      : disagreements_(disagreements),
        monitor_(monitor),
        members_(disagreements.rows()),
        small_size_(members_ / count),
        count_(count),
        labels_(members_) {}

  std::vector<uint32_t> Solve() {
    Open(0, 0, 0);
    return best_;
  }

 private:
  using Set = uint32_t;

  static bool Has(Set set, size_t member) { return ((set >> member) & 1) != 0; }

  // Starts `cluster`, given that the members in `taken` are placed at this cost.
  void Open(Set taken, uint32_t cluster, float cost) {
    if (cluster == count_) {
      lowest_ = cost;
      best_ = labels_;
      return;
    }
    const auto [earlier, is_new] = cheapest_.try_emplace(uint64_t{cluster} << 32 | taken, cost);
    if (!is_new && cost >= earlier->second) return;
    earlier->second = cost;
    monitor_.Check();
    const size_t first = std::countr_one(taken);
    const size_t free = members_ - std::popcount(taken);
    const size_t large_left = free - small_size_ * (count_ - cluster);
    labels_[first] = cluster;
    const Set start = Set{1} << first;
    if (large_left < count_ - cluster) Extend(taken, start, small_size_ - 1, cluster, cost);
    if (large_left > 0) Extend(taken, start, small_size_, cluster, cost);
  }

  void Extend(Set taken, Set chosen, size_t wanted, uint32_t cluster, float cost) {
    if (cost >= lowest_) return;
    if (wanted == 0) {
      Open(taken | chosen, cluster + 1, cost);
      return;
    }
    for (size_t next = std::bit_width(chosen); next < members_; ++next) {
      if (Has(taken, next)) continue;
      float added = 0;
      for (Set rest = chosen; rest != 0; rest &= rest - 1) {
        added += disagreements_[next][std::countr_zero(rest)];
      }
      labels_[next] = cluster;
      Extend(taken, chosen | Set{1} << next, wanted - 1, cluster, cost + added);
    }
  }

  const Dense& disagreements_;
  const Monitor& monitor_;
  size_t members_;
  size_t small_size_;
  size_t count_;
  std::vector<uint32_t> labels_;
  std::vector<uint32_t> best_;
  float lowest_ = std::numeric_limits<float>::infinity();
  std::unordered_map<uint64_t, float> cheapest_;  // By clusters filled and members taken.
};

}  // namespace

Partition ExactPartition(const Dense& disagreements, size_t count, const Monitor& monitor) {
  return {BranchAndBound(disagreements, count, monitor).Solve(), count};
}

}  // namespace gingham
