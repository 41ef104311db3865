#include "core/lists/pipeline.h"

#include <algorithm>

namespace gingham {
namespace {

constexpr size_t kLeastDepth = 30;  // That each source is asked for.
constexpr size_t kFewItems = 300;   // A catalogue this small is scored whole.

class OrderingFinder final : public Finder {
 public:
  explicit OrderingFinder(Ordering ordering) : ordering_(std::move(ordering)) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    Append(ordering_.offer(depth, eligible), items);
  }
  float QuickScore(uint32_t item) const override { return ordering_.value(item); }
  void Describe(uint32_t item, std::span<float> features) const override {
    features[0] = ordering_.value(item);
  }
  std::optional<Reason> Explain(uint32_t /*item*/) const override { return ordering_.reason; }

 private:
  Ordering ordering_;
};

const Ranker& ValueRanker() {
  static const Ranker kRanker = [] {
    Ranker ranker = Ranker::Linear({"value"}, std::array{1.0F});
    ranker.gives_log_odds = false;
    return ranker;
  }();
  return kRanker;
}

}  // namespace

ListPipeline::ListPipeline(std::vector<Part> parts, const Ranker& ranker, size_t items)
    : parts_(std::move(parts)), ranker_(ranker), items_(items) {
  for (Part& part : parts_) {
    const size_t first = std::exchange(part.first, columns_.size());
    for (size_t k = 0; k < part.count; ++k) columns_.push_back(static_cast<uint32_t>(first + k));
  }
}

ListPipeline::ListPipeline(Ordering ordering, size_t items)
    : ranker_(ValueRanker()), items_(items), columns_{0} {
  parts_.push_back({std::make_unique<OrderingFinder>(std::move(ordering)), 0, 1});
}

std::vector<uint32_t> ListPipeline::Candidates(size_t count, const Eligible& eligible) const {
  std::vector<Ranked> offered;
  for (const Part& part : parts_)
    part.finder->Offer(std::max(kLeastDepth, count), eligible, offered);
  std::vector<uint32_t> items(offered.size());
  std::ranges::transform(offered, items.begin(), &Ranked::row);
  const auto settle = [&] {
    std::ranges::sort(items);
    items.erase(std::ranges::unique(items).begin(), items.end());
  };
  settle();
  if (items.size() >= count && items_ > kFewItems) return items;
  const size_t most = items.size() + (items_ > kFewItems ? count : items_);
  eligible.Scan(items_, [&](uint32_t item) {
    if (eligible(item)) items.push_back(item);
    return items.size() < most;
  });
  settle();
  return items;
}

std::vector<uint32_t> ListPipeline::Likeliest(std::span<const uint32_t> items, size_t count,
                                              const Eligible& eligible) const {
  std::vector<float> scores(items.size());
  for (const Part& part : parts_) {
    for (size_t i = 0; i < items.size(); ++i) scores[i] += part.finder->QuickScore(items[i]);
  }
  std::vector<uint32_t> best;
  for (const Ranked& place : TopRows(scores, count, [&](uint32_t i) { return eligible(items[i]); }))
    best.push_back(items[place.row]);
  return best;
}

Dense ListPipeline::Features(std::span<const uint32_t> items) const {
  Dense features(items.size(), columns_.size());
  constexpr size_t kBatch = 64;
  for (size_t i = 0; i < items.size(); ++i) {
    check_();
    for (size_t k = 0; i % kBatch == 0 && k < parts_.size(); ++k)
      parts_[k].finder->Prefetch(items.subspan(i, std::min(kBatch, items.size() - i)));
    for (const auto& [finder, first, count] : parts_)
      finder->Describe(items[i], features[i].subspan(first, count));
  }
  return features;
}

std::vector<Reason> ListPipeline::Reasons(std::span<const uint32_t> items,
                                          std::span<const uint32_t> others) const {
  // A source's part is how far the score falls if its features are those of the average candidate.
  const Dense all = Features(others);
  std::vector<float> average(all.cols());
  for (size_t i = 0; i < all.rows(); ++i) {
    for (size_t k = 0; k < all.cols(); ++k)
      average[k] += all[i][k] / static_cast<float>(all.rows());
  }
  const Dense features = Features(items);
  const std::vector<double> whole = Score(ranker_, features, columns_);
  // Sources that give one reason stand in for each other, so their parts are added.
  std::vector<std::vector<std::pair<Reason, double>>> parts(items.size());
  for (const auto& [finder, first, count] : parts_) {
    Dense without = features;
    for (size_t i = 0; i < items.size(); ++i)
      std::copy_n(&average[first], count, without.data(i) + first);
    const std::vector<double> scores = Score(ranker_, without, columns_);
    for (size_t i = 0; i < items.size(); ++i) {
      check_();
      const std::optional<Reason> reason = finder->Explain(items[i]);
      if (!reason || reason->item == items[i]) continue;
      const auto same = std::ranges::find_if(parts[i], [&](const auto& part) {
        return part.first.kind == reason->kind && part.first.item == reason->item;
      });
      (same != parts[i].end() ? *same : parts[i].emplace_back(*reason, 0)).second +=
          whole[i] - scores[i];
    }
  }
  std::vector<Reason> reasons(items.size());
  const auto strength = [](const auto& part) {
    return std::pair(part.first.is_direct(), part.second);
  };
  for (size_t i = 0; i < items.size(); ++i) {
    if (!parts[i].empty()) reasons[i] = std::ranges::max(parts[i], {}, strength).first;
  }
  return reasons;
}

}  // namespace gingham
