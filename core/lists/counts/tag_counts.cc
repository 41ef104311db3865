#include "core/lists/counts/tag_counts.h"

namespace gingham {

BySpeed FadingLikes::At(float now, const BySpeed& rates) const {
  BySpeed faded = counts;
  for (size_t speed = 0; speed < faded.size() && now > clock; ++speed)
    faded[speed] *= std::exp2(rates[speed] * (clock - now));
  return faded;
}

void FadingLikes::Add(float now, const BySpeed& rates, const BySpeed& likes) {
  counts = At(now, rates);
  clock = now;
  for (size_t speed = 0; speed < counts.size(); ++speed) counts[speed] += likes[speed];
}

const FadingLikes* FindIn(std::span<const TagTally::Tag* const> layers, uint32_t item) {
  for (const TagTally::Tag* layer : layers) {
    if (const auto found = layer->items.find(item); found != layer->items.end())
      return &found->second;
  }
  return nullptr;
}

void TagTally::Add(const Moment& moment) {
  const auto now = static_cast<float>(moment.end);
  const auto remaining_of = [&](float like) {
    BySpeed likes{};
    for (size_t speed = 0; speed < likes.size(); ++speed)
      likes[speed] = like * moment.Remaining(rates_[speed]);
    return likes;
  };
  float untagged = 0;
  for (const Step& step : moment.steps) {
    if (step.rating->tags == nullptr) {
      untagged += step.like;
    } else if (step.like > 0) {
      Add(now, step.rating->item, *step.rating->tags, remaining_of(step.like));
    }
  }
  if (untagged > 0) total_.Add(now, rates_, remaining_of(untagged));
}

void TagTally::Add(float now, uint32_t item, std::span<const uint64_t> tags, const BySpeed& likes) {
  total_.Add(now, rates_, likes);
  for (const uint64_t hash : tags) {
    const auto [tag, is_new_tag] = tags_.try_emplace(hash);
    const auto [own, is_new] = tag->second.items.try_emplace(item);
    if (is_new && below_ != nullptr) {
      const std::vector<const Tag*> layers = below_->LayersOf(hash);
      if (is_new_tag && !layers.empty()) tag->second.total = layers[0]->total;
      if (const FadingLikes* before = FindIn(layers, item)) own->second = *before;
    }
    tag->second.total.Add(now, rates_, likes);
    own->second.Add(now, rates_, likes);
  }
}

std::vector<const TagTally::Tag*> TagTally::LayersOf(uint64_t tag) const {
  std::vector<const Tag*> layers;
  for (const TagTally* layer = this; layer != nullptr; layer = layer->below_) {
    if (const auto found = layer->tags_.find(tag); found != layer->tags_.end())
      layers.push_back(&found->second);
  }
  return layers;
}

}  // namespace gingham
