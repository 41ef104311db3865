#include "core/lists/sources/cluster.h"

#include <mutex>
#include <ranges>

#include "core/lists/source.h"

// What the user's cluster likes now.
//
// So that fading needs no updates, a like is counted as 2^(rate * clock), and the sum is divided by
// the same power of the present clock when it is read.

namespace gingham {
namespace {

constexpr std::string_view kName = "cluster";
constexpr size_t kKept = 500;  // Items for each cluster.

// For each cluster, its most liked items in rising order, with the log to base 2 of their sums.
using Leaders = std::vector<std::vector<Ranked>>;

float RateOf(const ListModel& model) {
  return model.trends.timeless ? 0 : model.trends.rates[kSlowLikes];
}

void KeepLeaders(std::vector<Ranked>& entries) {
  entries = BestOf(std::move(entries), kKept);
  std::ranges::sort(entries, {}, &Ranked::row);
}

class ClusterTally final : public LiveTally {
 public:
  using Sums = absl::flat_hash_map<uint32_t, double>;  // By item.

  ClusterTally(float rate, const ClusterTally* below) : rate_(rate), below_(below) {}

  std::unique_ptr<LiveTally> Copy() const override { return std::make_unique<ClusterTally>(*this); }

  void Add(const Moment& moment) override {
    const double unit = std::exp2(rate_ * moment.end) * moment.Remaining(rate_);
    for (const Step& step : moment.steps) {
      const uint32_t cluster = step.rating->cluster;
      if (cluster == kNoCluster || step.like == 0) continue;
      if (cluster >= sums_.size()) sums_.resize(size_t{cluster} + 1);
      const auto [sum, is_new] = sums_[cluster].try_emplace(step.rating->item);
      if (is_new && below_ != nullptr) sum->second = below_->Sum(cluster, sum->first);
      sum->second += unit * step.like;
    }
  }

  double Sum(uint32_t cluster, uint32_t item) const {
    for (const ClusterTally* layer = this; layer != nullptr; layer = layer->below_) {
      if (cluster >= layer->sums_.size()) continue;
      const Sums& sums = layer->sums_[cluster];
      if (const auto found = sums.find(item); found != sums.end()) return found->second;
    }
    return 0;
  }

  // Calls visit(item, sum) for each item that the cluster has liked, once for each layer.
  template <typename Visit>
  void ForEach(uint32_t cluster, const Visit& visit) const {
    for (const ClusterTally* layer = this; layer != nullptr; layer = layer->below_) {
      if (cluster >= layer->sums_.size()) continue;
      for (const auto& [item, sum] : layer->sums_[cluster]) visit(item, sum);
    }
  }

 private:
  float rate_;
  const ClusterTally* below_;
  std::vector<Sums> sums_;  // By cluster. They include the layers below.
};

class ClusterLikes final : public Finder {
 public:
  ClusterLikes(const ListContext& context, uint32_t cluster, const Leaders& leaders,
               const LiveTally* tally)
      : cluster_(cluster),
        leaders_(cluster < leaders.size() ? leaders[cluster] : std::span<const Ranked>()),
        tally_(static_cast<const ClusterTally&>(*tally)),
        shift_(RateOf(context.index.model) * context.counts.clock().now()),
        unit_(std::exp2(-shift_)) {}

  float Likes(uint32_t item) const {
    const auto saved = std::ranges::lower_bound(leaders_, item, {}, &Ranked::row);
    const bool is_saved = saved != leaders_.end() && saved->row == item;
    return (is_saved ? std::exp2(static_cast<float>(saved->score - shift_)) : 0) +
           static_cast<float>(unit_ * tally_.Sum(cluster_, item));
  }

  std::vector<Ranked> Top(size_t count, const Eligible& eligible) const {
    // A top item was either at the top in the model, or has been liked since.
    std::vector<Ranked> top = BestOf({leaders_.begin(), leaders_.end()}, count, eligible);
    tally_.ForEach(cluster_, [&](uint32_t item, double /*sum*/) { top.push_back({item}); });
    std::ranges::sort(top, {}, &Ranked::row);
    top.erase(std::ranges::unique(top, {}, &Ranked::row).begin(), top.end());
    for (Ranked& entry : top) entry.score = Likes(entry.row);
    return BestOf(std::move(top), count, eligible);
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    Append(Top(depth, eligible), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    features[0] = std::log(1 + 5 * Likes(item));
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    return Likes(item) > 0 ? std::optional(Reason{Reason::kCluster}) : std::nullopt;
  }

 private:
  uint32_t cluster_;
  std::span<const Ranked> leaders_;
  const ClusterTally& tally_;
  double shift_;
  double unit_;
};

// One item's likes from each cluster, in a fit that has no times.
class LikeCounter {
 public:
  struct Count {
    uint32_t cluster;
    Ranked item;
  };

  explicit LikeCounter(const SourceData& data)
      : data_(data), likes_(data.predictor.posterior.users.cols()) {}

  void Add(uint32_t user, float value) {
    if (data_.predictor.scale.IsLike(value)) likes_[data_.labels[user]] += data_.scale;
  }

  // Appends the counts, and starts afresh.
  void Take(uint32_t item, std::vector<Count>& counts) {
    for (uint32_t k = 0; k < likes_.size(); ++k) {
      if (likes_[k] > 0) counts.push_back({k, {item, std::log2(std::exchange(likes_[k], 0))}});
    }
  }

 private:
  const SourceData& data_;
  std::vector<float> likes_;
};

class ClusterTrends final : public SourceOf<ClusterTrends> {
 public:
  void Fields(auto& serializer) {
    serializer(leaders_);
    if (serializer.format() < 3) std::ranges::for_each(leaders_, KeepLeaders);
  }

  const Leaders& leaders() const { return leaders_; }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* tally) const override {
    if (!context.cluster) return nullptr;
    return std::make_unique<ClusterLikes>(context, *context.cluster, leaders_, tally);
  }

  std::unique_ptr<LiveTally> NewTally(const ListModel& model,
                                      const LiveTally* below) const override {
    return std::make_unique<ClusterTally>(RateOf(model), static_cast<const ClusterTally*>(below));
  }

  void Fit(const SourceData& data, const ListModel& model, const LiveTally* tally,
           Monitor& monitor) override {
    if (model.trends.timeless ? data.changes == nullptr : !data.carries_forward()) leaders_.clear();
    leaders_.resize(data.predictor.posterior.users.cols());
    if (!model.trends.timeless) {
      Settle(static_cast<const ClusterTally&>(*tally));
    } else if (data.changes != nullptr) {
      Recount(data, *data.changes, monitor);
    } else {
      Count(data, data.values->items);
    }
    std::ranges::for_each(leaders_, KeepLeaders);
  }

  void RenumberItems(const Renumbering& items) override {
    for (std::vector<Ranked>& entries : leaders_) items.Rename(entries, &Ranked::row);
  }

  bool IsConsistent(size_t items) const override {
    return std::ranges::all_of(leaders_ | std::views::join, [&](const Ranked& entry) {
      return entry.row < items && std::isfinite(entry.score);
    });
  }

 private:
  void Settle(const ClusterTally& tally) {
    for (uint32_t k = 0; k < leaders_.size(); ++k) {
      ClusterTally::Sums sums;
      for (const auto& [item, score] : leaders_[k]) {
        if (tally.Sum(k, item) > 0) sums[item] = std::exp2(double{score});
      }
      std::erase_if(leaders_[k], [&](const Ranked& leader) { return sums.contains(leader.row); });
      tally.ForEach(k, [&](uint32_t item, double sum) {
        const auto saved = sums.find(item);
        sum += saved != sums.end() ? saved->second : 0;
        leaders_[k].push_back({item, static_cast<float>(std::log2(sum))});
      });
    }
  }

  void Take(std::span<const LikeCounter::Count> counts) {
    for (const auto& [cluster, item] : counts) {
      leaders_[cluster].push_back(item);
      if (leaders_[cluster].size() > 8 * kKept) KeepLeaders(leaders_[cluster]);
    }
  }

  void Count(const SourceData& data, const SparseRows<float>& items) {
    Take(items.CollectOverRows<LikeCounter::Count>([&](size_t begin, size_t end, auto& counts) {
      LikeCounter counter(data);
      for (auto item = static_cast<uint32_t>(begin); item < end; ++item) {
        items.ForEach(item, [&](uint32_t user, float value) { counter.Add(user, value); });
        counter.Take(item, counts);
      }
    }));
  }

  void Recount(const SourceData& data, const RatingChanges& changes, const Monitor& monitor) {
    const auto is_changed = [&](uint32_t item) { return changes.items[item]; };
    for (std::vector<Ranked>& entries : leaders_)
      std::erase_if(entries, [&](const Ranked& entry) { return is_changed(entry.row); });
    std::mutex mutex;
    ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
      LikeCounter counter(data);
      std::vector<LikeCounter::Count> counts;
      const auto count = [&](uint32_t item, std::span<const Interaction> row) {
        monitor.Check();
        for (const Interaction& each : row) {
          if (each.is_last) counter.Add(each.other, each.value);
        }
        counter.Take(item, counts);
      };
      changes.reader.Read(Side::kItems, part, is_changed, count);
      const std::lock_guard lock(mutex);
      Take(counts);
    });
  }

  Leaders leaders_;
};

}  // namespace

Ordering LikesInClusters(const ListContext& context, std::span<const uint32_t> labels) {
  const size_t place = PlaceOfSource(kName);
  const Leaders& leaders =
      static_cast<const ClusterTrends&>(context.index.model.sources[place]).leaders();
  std::vector<ClusterLikes> all;
  all.reserve(labels.size());
  for (const uint32_t label : labels)
    all.emplace_back(context, label, leaders, context.counts.tally(place));
  const auto offer = [all](size_t depth, const Eligible& eligible) {
    // An item may lead the sum without leading in any one cluster.
    if (all.size() > 1) depth = std::max(depth, kKept);
    std::vector<Ranked> items;
    for (const ClusterLikes& likes : all) likes.Offer(depth, eligible, items);
    return items;
  };
  const auto value = [all](uint32_t item) {
    float sum = 0;
    for (const ClusterLikes& likes : all) sum += likes.Likes(item);
    return sum;
  };
  return {offer, value, {Reason::kCluster}};
}

SourceKind ClusterSource() { return SourceKind::Of<ClusterTrends>(kName, {{"likes"}}); }

}  // namespace gingham
