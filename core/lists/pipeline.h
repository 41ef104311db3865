#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/lists/ranker.h"
#include "core/lists/reason.h"
#include "core/lists/select.h"
#include "core/predict/ranking.h"

// Every list of items is made this way, in service and in every measure:
//
//   sources offer -> filter -> features -> score -> select
//
// Lists differ only in their sources and their ranker.

namespace gingham {

// One source's part in one list. It finds candidates, and describes any item to the ranker.
class Finder {
 public:
  virtual ~Finder() = default;

  // Appends about `depth` eligible items, or a few such lists. Repeats do no harm.
  virtual void Offer(size_t /*depth*/, const Eligible& /*eligible*/,
                     std::vector<Ranked>& /*items*/) const {}

  // How well the item suits the list, if it can tell that far more quickly than the ranker can.
  virtual float QuickScore(uint32_t /*item*/) const { return 0; }

  // Tells it which items it is about to describe, so that it can fetch their memory together.
  virtual void Prefetch(std::span<const uint32_t> /*items*/) const {}

  // Sets its features, which start as zeros. They must not depend on the other candidates.
  virtual void Describe(uint32_t item, std::span<float> features) const = 0;

  // Why it would list this item, if it would.
  virtual std::optional<Reason> Explain(uint32_t /*item*/) const { return std::nullopt; }
};

// The only source of a list that is ordered by one quantity, such as a count or a similarity.
struct Ordering {
  std::function<std::vector<Ranked>(size_t depth, const Eligible& eligible)> offer;
  std::function<float(uint32_t item)> value;
  Reason reason;
};

class ListPipeline {
 public:
  // A finder, and which of the ranker's features are its own.
  struct Part {
    std::unique_ptr<Finder> finder;
    size_t first = 0;
    size_t count = 0;
  };

  // It borrows the ranker. Any of the rows below `items` may be used to fill a list.
  ListPipeline(std::vector<Part> parts, const Ranker& ranker, size_t items);
  // Its ranker gives the value as the score.
  ListPipeline(Ordering ordering, size_t items);

  // It is called for each item that is described or explained, and may throw to abandon the list.
  void set_check(std::function<void()> check) { check_ = std::move(check); }

  // In rising order. There are `count` or more, if there are that many eligible items.
  std::vector<uint32_t> Candidates(size_t count, const Eligible& eligible) const;
  // The `count` of these items with the highest quick scores. Ties go to the earlier.
  std::vector<uint32_t> Likeliest(std::span<const uint32_t> items, size_t count,
                                  const Eligible& eligible) const;

  // A row for each item, with the features of its parts in turn. Those are the `columns` of Score.
  Dense Features(std::span<const uint32_t> items) const;
  const std::vector<uint32_t>& columns() const { return columns_; }

  std::vector<double> Scores(std::span<const uint32_t> items) const {
    return Score(ranker_, Features(items), columns_);
  }

  // The last three steps, for items that have passed the filter.
  std::vector<Selected> Choose(std::span<const uint32_t> items, const Policy& policy) const {
    return Select(items, Scores(items), policy);
  }

  // All of the steps.
  std::vector<Selected> Run(const Eligible& eligible, const Policy& policy) const {
    return Choose(Candidates(policy.Pool(), eligible), policy);
  }

  // For each item, a direct reason, or else that of the source that does most to lift it above
  // `others`. No item is given as its own reason.
  std::vector<Reason> Reasons(std::span<const uint32_t> items,
                              std::span<const uint32_t> others) const;

 private:
  std::vector<Part> parts_;  // With `first` among the columns.
  const Ranker& ranker_;
  size_t items_;
  std::vector<uint32_t> columns_;
  std::function<void()> check_ = [] {};
};

}  // namespace gingham
