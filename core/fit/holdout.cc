#include "core/fit/holdout.h"

#include <algorithm>

#include "core/model/times.h"
#include "core/replay/predictions.h"

namespace gingham {
namespace {

constexpr double kMostHeldOut = 100'000;
constexpr size_t kFewestNewest = 100;
constexpr size_t kMostLossesKept = 20'000;

}  // namespace

Holdout::Holdout(const Ratings& ratings, uint64_t seed)
    : hashes_{HashIds(ratings.ids.users), HashIds(ratings.ids.items)} {
  for (uint64_t& hash : hashes_.users) hash = Mix(seed, hash);
  const double share = std::min(0.1, kMostHeldOut / static_cast<double>(ratings.size()));
  const auto limit = static_cast<uint64_t>(share * 0x1p64);
  const auto held = [&](uint32_t user, uint32_t item, float) { return HashOf(user, item) < limit; };
  all_ = entries_ = EntriesWhere(ratings.values, held);

  const std::span<const TimedEntry> log = ratings.log;
  const auto wanted = static_cast<size_t>(share * static_cast<double>(ratings.size()));
  const size_t cut = StartOfNewest(log, std::min(wanted, log.size() / 2));
  if (cut == 0 || log.size() - cut < kFewestNewest) return;
  past_ = log.first(cut);
  newest_ = log.subspan(cut);
  const std::span<const TimedEntry> all = ratings.Interactions();
  const auto first = std::ranges::lower_bound(all, newest_[0].time_ms, {}, &TimedEntry::time_ms);
  past_interactions_ = {all.begin(), first};
  newest_interactions_ = {first, all.end()};
  const auto pair_of = [](const Entry& entry) { return std::pair(entry.user, entry.item); };
  std::vector<Entry>& newest = newest_entries_ = {newest_.begin(), newest_.end()};
  std::ranges::sort(newest, {}, pair_of);
  std::erase_if(entries_, [&](const Entry& entry) {
    return std::ranges::binary_search(newest, pair_of(entry), {}, pair_of);
  });
  all_.clear();
  std::ranges::merge(entries_, newest, std::back_inserter(all_), {}, pair_of, pair_of);
}

std::vector<HeldOutLoss> Holdout::Losses(const Predictor& predictor) const {
  if (predictor.scale.likes_only()) return {};
  std::vector<Entry> kept = Valued(entries_, predictor.scale);
  if (kept.size() > kMostLossesKept) {
    std::ranges::nth_element(kept, kept.begin() + kMostLossesKept, {},
                             [&](const Entry& entry) { return HashOf(entry.user, entry.item); });
    kept.resize(kMostLossesKept);
  }
  const std::vector<Guess> guesses = GuessesOf(predictor, WithoutTimes(predictor, kept));
  std::vector<HeldOutLoss> losses;
  for (size_t i = 0; i < kept.size(); ++i) {
    const uint64_t key = RatingDigest(HashOf(kept[i].user, kept[i].item), kept[i].value);
    const double error = guesses[i].rating - predictor.scale.Bounded(kept[i].value);
    losses.push_back({key, error * error});
  }
  std::ranges::sort(losses, {}, &HeldOutLoss::key);
  return losses;
}

}  // namespace gingham
