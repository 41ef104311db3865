#include "core/lists/choices.h"

#include "core/descriptions/descriptions.h"
#include "core/lists/source.h"
#include "core/quality/list_score.h"

namespace gingham {
namespace {

constexpr size_t kMaskedLikes = 6;
constexpr size_t kMaskedItems = 24;
constexpr float kMaskedWeight = 0.1F;  // In the loss, beside the real list's.

// An event's affinity is the square root of its strength.
float WeightOf(const Ranked& like) { return like.score * like.score; }

}  // namespace

Choice ChoiceAt(std::span<const Ranked> liked, uint64_t seed, const ListContext& context,
                const Eligible& eligible, std::vector<uint32_t>& candidates) {
  const ListIndex& index = context.index;
  // An item's masked copy has a row that many past its own.
  const auto masked = static_cast<uint32_t>(index.items());
  std::optional<Descriptions> with_masked;
  ListContext with_copies = context;
  if (const Descriptions* real = context.descriptions) {
    with_copies.descriptions = &with_masked.emplace(*real);
    with_masked->number_of = [=](uint32_t row) { return real->number_of(row % masked); };
  }
  const ListPipeline pipeline = Recommendations(with_copies);
  std::vector<uint32_t> items = candidates = pipeline.Candidates(kListLength, eligible);

  Choice choice;
  // An occasion with several likes tells more than one with a single like, but not in proportion.
  const float likes = std::sqrt(static_cast<float>(liked.size()));
  for (uint32_t place = 0; place < items.size(); ++place) {
    const auto like = std::ranges::lower_bound(liked, items[place], {}, &Ranked::row);
    if (like != liked.end() && like->row == items[place])
      choice.targets.push_back({place, WeightOf(*like) / likes});
  }
  if (with_masked && !context.history.empty()) {
    Random random(seed);
    const std::vector<uint32_t> places = random.Sample(liked.size(), kMaskedLikes);
    for (const uint32_t place : places) {
      const Ranked& like = liked[place];
      if (!eligible(like.row)) continue;
      const float weight =
          kMaskedWeight * WeightOf(like) * likes / static_cast<float>(places.size());
      choice.targets.push_back({static_cast<uint32_t>(items.size()), weight});
      items.push_back(masked + like.row);
      choice.stands_for.push_back(kMaskedWeight * static_cast<float>(liked.size()) /
                                  static_cast<float>(places.size()));
    }
    for (size_t i = 0; i < kMaskedItems; ++i) {
      const auto item = static_cast<uint32_t>(random.Below(masked));
      if (std::ranges::binary_search(liked, item, {}, &Ranked::row) || !eligible(item)) continue;
      items.push_back(masked + item);
      choice.stands_for.push_back(kMaskedWeight * static_cast<float>(masked) / kMaskedItems);
    }
  }
  if (!choice.targets.empty()) choice.features = HalfDense(pipeline.Features(items));
  choice.columns = pipeline.columns();
  return choice;
}

}  // namespace gingham
