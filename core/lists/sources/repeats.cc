#include <absl/container/flat_hash_map.h>

#include "core/lists/source.h"

namespace gingham {
namespace {

// The items that the user has met, by how often and how lately. A visit here is a time at which the
// user did anything, such as a purchase of several items.
class MetBefore final : public ListSource {
 public:
  MetBefore(const ListContext& context, std::span<const KnownRating> interactions)
      : context_(context) {
    float fast = 1;
    float slow = 1;
    for (size_t i = interactions.size(); i-- > 0;) {
      const auto& [item, value, time_ms] = interactions[i];
      if (i + 1 < interactions.size() && time_ms != interactions[i + 1].time_ms)
        ++visits_, fast *= 0.6F, slow *= 0.92F;
      if (item == kNewRow) continue;
      const float affinity = Affinity(context.index.predictor.scale, value);
      const auto [entry, is_new] = habits_.try_emplace(item, Habit{affinity, time_ms, visits_});
      Habit& habit = entry->second;
      if (!is_new && habit.first_visit == visits_) continue;
      habit.first_visit = visits_;
      habit.times += 1;
      habit.fast += fast;
      habit.slow += slow;
    }
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::vector<Ranked> all;
    for (const auto& [item, habit] : habits_) {
      if (habit.affinity > 0) all.push_back({item, habit.slow + habit.fast / 2 + habit.times / 8});
    }
    std::ranges::copy(BestOf(std::move(all), 3 * depth, eligible), std::back_inserter(items));
  }

  void Describe(uint32_t item, const Profile& /*profile*/, float* features) const override {
    const auto found = habits_.find(item);
    if (found == habits_.end()) return;
    const Habit& habit = found->second;
    const std::optional<Repeats>& repeats = context_.index.model.repeats;
    const bool rated = repeats && item < repeats->rates.size();
    std::ranges::copy(
        std::array{1.0F, std::log(habit.times), habit.fast, std::log1p(habit.slow),
                   habit.times / (habit.first_visit + 1), std::log1p(habit.last_visit) / 2,
                   std::log1p(context_.trends.Since(habit.last_ms)) / 5, habit.affinity,
                   rated ? std::log1p(repeats->rates[item]) : 0},
        features);
  }

  // What the user disliked or sent back is not offered again.
  float Bias(uint32_t item, const Profile& /*profile*/) const override {
    const auto found = habits_.find(item);
    return found != habits_.end() && found->second.affinity < 0 ? -10 : 0;
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    return habits_.contains(item) ? std::optional(Reason{Reason::kItem, item}) : std::nullopt;
  }

 private:
  // Visits are counted back from the latest, which is 1.
  struct Habit {
    float affinity = 0;
    int64_t last_ms = 0;
    float last_visit = 0;
    float first_visit = 0;
    // The visits that had the item, and the same with weights that fall with age.
    float times = 0;
    float fast = 0;
    float slow = 0;
  };

  const ListContext& context_;
  float visits_ = 1;
  absl::flat_hash_map<uint32_t, Habit> habits_;
};

std::unique_ptr<ListSource> MakeIfWanted(const ListContext& context) {
  if (!context.interactions) return nullptr;
  return std::make_unique<MetBefore>(context, *context.interactions);
}

}  // namespace

SourceKind RepeatSource() { return {MakeIfWanted, {0.5F, 1, 0, 1, 0, 0, 0, 0.5F, 0}}; }

}  // namespace gingham
