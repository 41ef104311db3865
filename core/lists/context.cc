#include "core/lists/context.h"

#include "core/linalg/small_solvers.h"

namespace gingham {

std::span<const uint32_t> ListContext::TagsOf(uint32_t item, std::vector<uint32_t>& spare) const {
  if (index.tags.empty()) return {};
  if (item < index.model.tags.by_item.size()) return index.tags.TagsOf(item);
  if (unfitted == nullptr || item == kNewRow) return {};
  return spare = unfitted->tags_of(item);
}

ListIndex::ListIndex(const FoldIn& placer, const ListModel& lists)
    : fold_in(placer),
      predictor(placer.predictor()),
      model(lists),
      trends(lists.trends, lists.clock.reading),
      tags(lists.tags, predictor.degrees.items),
      interest(predictor.interest.items) {
  const size_t rank = predictor.interest.items.cols();
  std::vector<double> gram(rank * rank);
  for (size_t k = 0; k < rank; ++k) {
    std::copy_n(fold_in.interest_gram(Side::kItems).data(k), rank, &gram[k * rank]);
    gram[k * rank + k] += predictor.tuning.interest_penalty;
  }
  const std::vector<double> inverse = InvertPositiveDefinite(gram, rank);
  interest_inverse = Dense(rank, rank);
  for (size_t k = 0; k < rank; ++k) std::copy_n(&inverse[k * rank], rank, interest_inverse.data(k));
}

}  // namespace gingham
