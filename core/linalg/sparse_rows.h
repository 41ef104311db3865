#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/base/large_vector.h"
#include "core/base/parallel.h"
#include "core/base/team.h"
#include "core/linalg/dense.h"
#include "core/linalg/kernels.h"

namespace gingham {

// Where a sparse matrix has entries: row r has those from offsets[r] to offsets[r + 1].
struct Pattern {
  std::vector<size_t> offsets = {0};
  LargeVector<uint32_t> indices;

  // The rest is set only if a team has divided the rows. Then process p owns those from bounds[p]
  // to bounds[p + 1], and holds no entries of the others.
  Team* team = nullptr;
  std::vector<size_t> bounds;
  std::vector<uint32_t> degrees;  // Of every row.
  size_t entries = 0;             // Of every row.

  // Fills in the last two, once the others are set.
  void CountOverTeam();
};

// A matrix in compressed rows. Matrices derived from one another share their pattern.
//
// A pass over the ratings is ForOwnRows and then Share, or SumOverRows, or CollectOverRows. Those
// run on threads, and across a team if there is one, so the same code serves both.
template <typename Value>
class SparseRows {
 public:
  SparseRows() = default;
  SparseRows(std::shared_ptr<const Pattern> pattern, LargeVector<Value> values)
      : pattern_(std::move(pattern)), values_(std::move(values)) {}

  // These three count every process's share.
  size_t rows() const { return pattern_->offsets.size() - 1; }
  size_t entries() const { return team() != nullptr ? pattern_->entries : values_.size(); }
  size_t degree(size_t row) const {
    return team() != nullptr ? pattern_->degrees[row] : offset(row + 1) - offset(row);
  }

  Team* team() const { return pattern_->team; }
  const std::shared_ptr<const Pattern>& pattern() const { return pattern_; }
  size_t own_begin() const { return team() != nullptr ? pattern_->bounds[team()->rank()] : 0; }
  size_t own_end() const {
    return team() != nullptr ? pattern_->bounds[team()->rank() + 1] : rows();
  }

  // The rest sees the entries held here.
  size_t offset(size_t row) const { return pattern_->offsets[row]; }
  std::span<const Value> values() const { return values_; }
  std::span<const Value> values(size_t begin, size_t end) const {
    return values().subspan(offset(begin), offset(end) - offset(begin));
  }
  std::span<const uint32_t> indices(size_t row) const {
    return std::span(pattern_->indices).subspan(offset(row), offset(row + 1) - offset(row));
  }
  kernels::Rows<Value> Range(size_t begin, size_t end) const {
    return {end - begin, &pattern_->offsets[begin], pattern_->indices.data(), values_.data()};
  }

  // Calls visit(column, value) for each entry of the row.
  template <typename Visit>
  void ForEach(size_t row, const Visit& visit) const {
    const uint32_t* indices = pattern_->indices.data();
    const Value* values = values_.data();
    for (size_t entry = offset(row), end = offset(row + 1); entry < end; ++entry)
      visit(indices[entry], values[entry]);
  }

  // Calls body(begin, end) on ranges that cover this process's rows.
  template <typename Body>
  void ForOwnRows(const Body& body) const {
    const size_t first = own_begin();
    ParallelFor(own_end() - first, grain(),
                [&](size_t begin, size_t end) { body(first + begin, first + end); });
  }

  // Completes a table that has a row for each of these rows, once each process has filled its own.
  void Share(Dense& table) const {
    if (team() != nullptr)
      team()->Share(table.data(), table.stride() * sizeof(float), pattern_->bounds);
  }
  template <typename T>
  void Share(std::vector<T>& table) const {
    if (team() != nullptr) team()->Share(table.data(), sizeof(T), pattern_->bounds);
  }

  // As ParallelSums, over every row.
  template <typename Body>
  std::vector<double> SumOverRows(size_t width, const Body& body) const {
    const size_t first = own_begin();
    std::vector<double> sums = ParallelSums(
        own_end() - first, grain(), width,
        [&](size_t begin, size_t end, double* sum) { body(first + begin, first + end, sum); });
    SumOverTeam(sums);
    return sums;
  }

  void SumOverTeam(std::span<double> sums) const {
    if (team() != nullptr) team()->Sum(sums);
  }

  // Calls body(begin, end, list) on ranges that cover every row, and joins the lists in order.
  template <typename T, typename Body>
  std::vector<T> CollectOverRows(const Body& body) const {
    std::vector<std::vector<T>> parts((own_end() - own_begin()) / grain() + 1);
    ForOwnRows([&](size_t begin, size_t end) {
      body(begin, end, parts[(begin - own_begin()) / grain()]);
    });
    std::vector<T> own;
    for (const std::vector<T>& part : parts) own.insert(own.end(), part.begin(), part.end());
    return JoinOverTeam(team(), std::move(own));
  }

 private:
  // Rows in a range of about 8,000 entries, or in a 256th of a large matrix.
  size_t grain() const {
    return 1 + std::max((size_t{1} << 13) * rows() / (entries() + rows() + 1), rows() / 256);
  }

  std::shared_ptr<const Pattern> pattern_ = std::make_shared<Pattern>();
  LargeVector<Value> values_;
};

}  // namespace gingham
