#include "core/replay/predictions.h"

#include "core/model/rating_reader.h"

#include <algorithm>

namespace gingham {

std::vector<TimedEntry> SampleEvenly(std::span<const TimedEntry> entries, size_t most) {
  std::vector<TimedEntry> sample(std::min(most, entries.size()));
  for (size_t i = 0; i < sample.size(); ++i)
    sample[i] = entries[i * entries.size() / sample.size()];
  return sample;
}

Histories::Wanted MembersOf(std::span<const TimedEntry> entries, BySide<size_t> members) {
  Histories::Wanted wanted;
  for (const Side side : kSides) {
    wanted[side].resize(members[side]);
    for (const TimedEntry& entry : entries) wanted[side][entry[side]] = true;
  }
  return wanted;
}

Replayed ReplayRatings(const FoldIn& fold_in, const Histories& histories,
                       std::span<const TimedEntry> entries, int64_t fitted_ms,
                       const Monitor& monitor) {
  const Predictor& predictor = fold_in.predictor();
  std::vector<Example> examples(entries.size());
  std::vector<uint8_t> current(entries.size());
  ParallelFor(entries.size(), 32, [&](size_t begin, size_t end) {
    monitor.Check();
    BySide<Placement> placements;
    std::vector<KnownRating> spare;
    for (size_t i = begin; i < end; ++i) {
      const auto profile_of = [&](Side side) {
        return ServedProfile(fold_in, side, entries[i][side],
                             histories.Latest(histories.Before(side, entries[i]), spare), fitted_ms,
                             placements[side]);
      };
      const Scorer scorer(predictor, profile_of(Side::kUsers));
      examples[i] = {scorer.TermsFor(profile_of(Side::kItems)), entries[i].value};
      current[i] = &scorer.blend() == &predictor.tuning.current ? 1 : 0;
    }
  });
  return {std::move(examples), {current.begin(), current.end()}};
}

Replayed WithoutTimes(const Predictor& predictor, std::span<const Entry> entries) {
  Replayed replayed{std::vector<Example>(entries.size()), std::vector<bool>(entries.size())};
  ParallelFor(entries.size(), 2048, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const auto profile_of = [&](Side side) {
        Profile profile = predictor.ProfileOf(side, entries[i][side]);
        profile.drift = {};
        return profile;
      };
      replayed.examples[i] = {
          Scorer(predictor, profile_of(Side::kUsers)).TermsFor(profile_of(Side::kItems)),
          entries[i].value};
    }
  });
  return replayed;
}

std::vector<Guess> GuessesOf(const Predictor& predictor, const Replayed& replayed) {
  const Tuning& tuning = predictor.tuning;
  std::vector<Guess> guesses(replayed.examples.size());
  for (size_t i = 0; i < guesses.size(); ++i) {
    Terms terms = replayed.examples[i].terms;
    guesses[i] = predictor.GuessFrom(replayed.current[i] ? tuning.current : tuning.timeless, terms);
  }
  return guesses;
}

Quality MeasurePredictor(const Predictor& predictor, const Replayed& unseen) {
  std::vector<float> truth;  // Clamped to the scale, or one outlier would dominate the errors.
  truth.reserve(unseen.examples.size());
  for (const Example& example : unseen.examples)
    truth.push_back(predictor.scale.Bounded(example.value));
  return MeasureGuesses(truth, GuessesOf(predictor, unseen), predictor.scale);
}

BySide<Dense> PosteriorBefore(const Ratings& past, std::span<const TimedEntry> newest,
                              const Predictor& predictor) {
  const FoldIn fold_in(predictor);
  const Histories::Wanted changed = MembersOf(newest, ShapeOf(past.values));
  BySide<Dense> posterior = predictor.posterior;
  for (const Side side : kSides) {
    past.values[side].ForOwnRows([&](size_t begin, size_t end) {
      std::vector<KnownRating> ratings;
      for (size_t row = begin; row < end; ++row) {
        if (!changed[side][row] || past.values[side].degree(row) >= kBusyRatings) continue;
        ratings.clear();
        past.values[side].ForEach(
            row, [&](uint32_t other, float value) { ratings.push_back({other, value}); });
        PeriodShares periods{};
        if (past.periods.count() > 0)
          past.period_shares[side].ForEach(row, [&](uint32_t t, float x) { periods[t] = x; });
        const Dense placed =
            fold_in.Posterior(side, ratings, predictor.offsets[side][row], periods);
        std::ranges::copy(placed[0], posterior[side].data(row));
      }
    });
    past.values[side].Share(posterior[side]);
  }
  return posterior;
}

void FitDrift(std::span<const TimedEntry> log, size_t ratings, Predictor& predictor) {
  predictor.drift = {};
  predictor.lately_ms.reset();
  if (log.empty()) return;
  const std::span<const TimedEntry> lately = log.last(std::min(log.size(), ratings / 100 + 1));
  predictor.lately_ms = lately.front().time_ms;
  if (predictor.scale.likes_only()) return;
  const BySide<size_t> members = {predictor.members(Side::kUsers), predictor.members(Side::kItems)};
  const Histories histories({}, log, MembersOf(lately, members));
  const FoldIn fold_in(predictor, {});
  BySide<std::vector<Drift>> drift;
  for (const Side side : kSides) {
    drift[side].resize(members[side]);
    ParallelFor(members[side], 1024, [&](size_t begin, size_t end) {
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
        drift[side][row] =
            fold_in.DriftOf(side, predictor.ProfileOf(side, row), histories.All(side, row));
      }
    });
  }
  predictor.drift = std::move(drift);
}

void RefreshDrift(const RatingReader& reader, const BySide<std::vector<bool>>& chosen,
                  Predictor& predictor, const Monitor& monitor) {
  const FoldIn fold_in(predictor, {});
  for (const Side side : kSides) {
    const auto refresh = [&](uint32_t row, std::span<const Interaction> interactions) {
      std::vector<KnownRating> ratings;
      for (const Interaction& each : interactions) {
        if (each.is_last) ratings.push_back({each.other, each.value, each.time_ms});
      }
      SortRatings(ratings, true);
      predictor.drift[side][row] = fold_in.DriftOf(side, predictor.ProfileOf(side, row), ratings);
    };
    ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
      monitor.Check();
      reader.Read(side, part, [&](uint32_t row) { return chosen[side][row]; }, refresh);
    });
  }
}

}  // namespace gingham
