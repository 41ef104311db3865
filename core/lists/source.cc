#include "core/lists/source.h"

#include "core/linalg/small_solvers.h"

namespace gingham {

SourceKind VisitSource(), TrendingSource(), NewItemSource(), ClusterSource(), InterestSource(),
    FollowerSource(), SequenceSource(), LikingSource();

const std::vector<SourceKind>& SourceKinds() {
  static const std::vector<SourceKind> kKinds = {
      VisitSource(),    TrendingSource(), NewItemSource(),  ClusterSource(),
      InterestSource(), FollowerSource(), SequenceSource(), LikingSource()};
  return kKinds;
}

ListIndex::ListIndex(const FoldIn& placer, const ListModel& lists)
    : fold_in(placer),
      predictor(placer.predictor()),
      model(lists),
      trends(lists.trends),
      interest(predictor.interest.items),
      interest_gram(GramOf(predictor.interest.items)) {
  const size_t rank = predictor.interest.items.cols();
  std::vector<double> gram(rank * rank);
  for (size_t k = 0; k < rank; ++k) {
    std::copy_n(interest_gram.data(k), rank, &gram[k * rank]);
    gram[k * rank + k] += predictor.tuning.interest_penalty;
  }
  const std::vector<double> inverse = InvertPositiveDefinite(gram, rank);
  interest_inverse = Dense(rank, rank);
  for (size_t k = 0; k < rank; ++k) std::copy_n(&inverse[k * rank], rank, interest_inverse.data(k));
}

}  // namespace gingham
