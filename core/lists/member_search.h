#pragma once

#include <memory>
#include <mutex>

#include "core/lists/product_index.h"

namespace gingham {

// Finds a predictor's members through indexes of their interest factors, which are made when first
// needed, or by Prepare. It borrows the predictor, and any thread may use it.
class MemberSearch {
 public:
  explicit MemberSearch(const Predictor& predictor) : predictor_(predictor) {}

  // By Similarity, best first.
  std::vector<Ranked> MostLike(Side side, const Profile& member, size_t count,
                               const Eligible& eligible) const;

  // By AudienceScore, best first.
  std::vector<Ranked> UsersFor(const Profile& item, size_t count, const Eligible& eligible) const;

  // Makes the indexes now.
  void Prepare() const;

 private:
  struct LazyIndex {
    std::once_flag made;
    std::unique_ptr<const ProductIndex> index;
  };

  bool GoesByInterests() const;

  // With `by_reliability`, each member's factors are as long as its Reliability.
  const ProductIndex& Made(LazyIndex& lazy, Side side, bool by_reliability) const;

  const Predictor& predictor_;
  mutable BySide<LazyIndex> directions_;
  mutable LazyIndex users_;
};

}  // namespace gingham
