#include "core/lists/source.h"

#include <fmt/core.h>

namespace gingham {

SourceKind VisitSource(), TrendingSource(), NewItemSource(), ClusterSource(), InterestSource(),
    SuccessorSource(), SequenceSource(), LikingSource(), DescriptionSource(), RepeatSource(),
    NeighbourSource(), NextItemSource(), ResponseSource(), ContextSource(), OrderSource(),
    CustomerSource();

const std::vector<SourceKind>& SourceKinds() {
  static const std::vector<SourceKind> kKinds = {
      VisitSource(),  // First, since training takes the first feature to be the constant.
      TrendingSource(), NewItemSource(),  ClusterSource(),     InterestSource(), SuccessorSource(),
      SequenceSource(), LikingSource(),   DescriptionSource(), RepeatSource(),   NeighbourSource(),
      NextItemSource(), ResponseSource(), ContextSource(),     OrderSource(),    CustomerSource()};
  return kKinds;
}

size_t PlaceOfSource(std::string_view name) {
  return std::ranges::find(SourceKinds(), name, &SourceKind::name) - SourceKinds().begin();
}

const std::vector<std::string>& FeatureNames() {
  static const std::vector<std::string> kNames = [] {
    std::vector<std::string> names;
    for (const SourceKind& kind : SourceKinds()) {
      for (const Feature& feature : kind.features)
        names.push_back(fmt::format("{}.{}", kind.name, feature.name));
    }
    return names;
  }();
  return kNames;
}

ListPipeline Recommendations(const ListContext& context) {
  const ListModel& model = context.index.model;
  std::vector<ListPipeline::Part> parts;
  size_t first = 0;
  for (size_t i = 0; i < model.sources.size(); ++i) {
    const size_t count = SourceKinds()[i].features.size();
    if (auto finder = model.sources[i].FinderFor(context, context.counts.tally(i)))
      parts.push_back({std::move(finder), first, count});
    first += count;
  }
  return {std::move(parts), model.rankers[context.audience()], context.index.items()};
}

}  // namespace gingham
