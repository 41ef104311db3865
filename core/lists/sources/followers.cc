#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// What other users went on to after the user's last items, and what they came from.
class Followers final : public ListSource {
 public:
  explicit Followers(const ListContext& context) : followers_(context.index.model.followers) {
    if (followers_.empty()) return;
    sums_.reserve(std::min<size_t>(1200, 40 * context.history.size()));
    for (const KnownRating& rating :
         context.history.last(std::min(kRecentRatings, context.history.size()))) {
      if (context.IsLike(rating.value)) liked_.insert(rating.row);
    }
    ForEachRecent(context, [&](uint32_t item, float affinity, float fast, float slow) {
      if (item < followers_.size()) Add(item, affinity, fast, slow);
    });
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::vector<Ranked> all;
    all.reserve(sums_.size());
    for (const auto& [item, sums] : sums_) {
      const auto& s = sums.scores;
      all.push_back(
          {item, 4 * s[kFastAfter] + 2 * (s[kSlowAfter] + s[kFastBefore]) + s[kSlowBefore]});
    }
    std::ranges::copy(BestOf(std::move(all), depth * 2, eligible), std::back_inserter(items));
  }

  void Describe(uint32_t item, const Profile& /*profile*/, float* features) const override {
    const auto found = sums_.find(item);
    if (found == sums_.end()) return;
    for (const float score : found->second.scores) *features++ = SignedLog(score * 50);
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const auto found = sums_.find(item);
    if (found == sums_.end() || found->second.strongest == 0) return std::nullopt;
    return Reason{Reason::kItem, found->second.cause};
  }

 private:
  enum Score : uint8_t { kFastAfter, kSlowAfter, kFastBefore, kSlowBefore, kBreadth, kScores };

  struct Sums {
    std::array<float, kScores> scores{};
    float strongest = 0;
    uint32_t cause = 0;  // The liked item that added most.
  };

  void Add(uint32_t rated, float affinity, float fast, float slow) {
    for (const auto& [item, after, before] : followers_[rated]) {
      Sums& sums = sums_[item];
      sums.scores[kFastAfter] += affinity * fast * after;
      sums.scores[kSlowAfter] += affinity * slow * after;
      sums.scores[kFastBefore] += affinity * fast * before;
      sums.scores[kSlowBefore] += affinity * slow * before;
      sums.scores[kBreadth] += affinity * slow * 0.02F;
      const float pull = slow * (after + before);
      if (liked_.contains(rated) && pull > sums.strongest)
        sums.strongest = pull, sums.cause = rated;
    }
  }

  const std::vector<std::vector<Follower>>& followers_;
  absl::flat_hash_map<uint32_t, Sums> sums_;
  absl::flat_hash_set<uint32_t> liked_;
};

}  // namespace

SourceKind FollowerSource() { return {MakeSource<Followers>, {0.1F, 0.1F, 0, 0.1F, 0}}; }

}  // namespace gingham
