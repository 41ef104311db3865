#include "core/clustering/paper/vote.h"

#include <algorithm>
#include <limits>
#include <map>

namespace gingham {
namespace {

// Cell (m, l) is the sum of member m's ratings, each +1 or -1, with the other side's cluster l.
Dense Tally(const SparseRows<float>& signs, const Partition& other) {
  Dense tallies(signs.rows(), other.count);
  signs.ForOwnRows([&](size_t begin, size_t end) {
    const uint32_t* labels = other.labels.data();
    for (size_t member = begin; member < end; ++member) {
      float* tally = tallies.data(member);
      signs.ForEach(member, [=](uint32_t col, float sign) { tally[labels[col]] += sign; });
    }
  });
  signs.Share(tallies);
  return tallies;
}

// Column k holds cluster k's block ratings.
Dense BlockRatings(const Dense& tallies, const Partition& own) {
  const size_t width = tallies.cols();
  const std::vector<double> votes = ParallelSums(
      tallies.rows(), 4096, own.count * width, [&](size_t begin, size_t end, double* sum) {
        for (size_t member = begin; member < end; ++member) {
          double* vote = sum + own.labels[member] * width;
          for (size_t l = 0; l < width; ++l) vote[l] += tallies[member][l];
        }
      });
  Dense blocks(width, own.count);
  for (size_t k = 0; k < own.count; ++k) {
    for (size_t l = 0; l < width; ++l) blocks[l][k] = votes[k * width + l] >= 0 ? 1 : -1;
  }
  return blocks;
}

// Returns whether any member moved.
bool Recluster(const SparseRows<float>& signs, const Partition& other, Partition& own) {
  const Dense tallies = Tally(signs, other);
  const Dense agreement = Multiply(tallies, BlockRatings(tallies, own));
  return ParallelSums(signs.rows(), 4096, 1, [&](size_t begin, size_t end, double* moved) {
           for (size_t member = begin; member < end; ++member) {
             const uint32_t best = ArgMax(agreement[member]);
             if (agreement[member][best] <= agreement[member][own.labels[member]]) continue;
             own.labels[member] = best;
             ++*moved;
           }
         })[0] > 0;
}

}  // namespace

void VoteAndRecluster(const SparseMatrix& signs, std::optional<uint32_t> rounds,
                      CoPartition& partitions, Monitor& monitor) {
  int still = 0;  // Half rounds in a row in which nothing moved.
  for (uint32_t round = 0; round < rounds.value_or(std::numeric_limits<uint32_t>::max()); ++round) {
    monitor.Report(round, rounds.value_or(round + 4));
    for (const Side side : kSides) {
      still = Recluster(signs[side], partitions[Other(side)], partitions[side]) ? 0 : still + 1;
      if (still == 2) return;
    }
  }
}

void JoinIdentical(const SparseMatrix& signs, Side side, CoPartition& partitions) {
  Partition& own = partitions[side];
  const Dense blocks = Transposed(BlockRatings(Tally(signs[side], partitions[Other(side)]), own));
  std::map<std::vector<float>, uint32_t> label_of_row;
  std::vector<std::optional<uint32_t>> joined(own.count);
  for (uint32_t& label : own.labels) {
    std::optional<uint32_t>& target = joined[label];
    if (!target) {
      const std::vector<float> row(blocks[label].begin(), blocks[label].end());
      target = label_of_row.try_emplace(row, label_of_row.size()).first->second;
    }
    label = *target;
  }
  own.count = label_of_row.size();
}

}  // namespace gingham
