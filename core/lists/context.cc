#include "core/lists/context.h"

#include "core/linalg/small_solvers.h"

namespace gingham {

ListIndex::ListIndex(const FoldIn& placer, const ListModel& lists)
    : fold_in(placer),
      predictor(placer.predictor()),
      model(lists),
      trends(lists.trends, lists.clock.reading),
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
