#include "core/clustering/block_model/merge.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gingham {
namespace {

Tally Joined(Tally a, const Tally& b) {
  a.Add(b);
  return a;
}

// The information in telling apart two groups with these sizes.
double Information(double a, double b) {
  constexpr double kTiny = 1e-6;
  if (a < kTiny || b < kTiny) return 0;
  return a * std::log1p(b / a) + b * std::log1p(a / b);
}

// How much of that information the members' posteriors leave undecided. A merge saves only the
// rest.
double Undecided(const Dense& posterior, const Merge& merge) {
  return ParallelSums(posterior.rows(), 8192, 1, [&](size_t begin, size_t end, double* sum) {
    for (size_t member = begin; member < end; ++member) {
      *sum += Information(posterior[member][merge.kept], posterior[member][merge.removed]);
    }
  })[0];
}

}  // namespace

Merge BestMerge(const Beliefs& beliefs, Side side) {
  const TallyModel model(beliefs.counts, side);
  const std::vector<Tally> tallies = beliefs.counts.Tallies(side);
  const auto worth = [&](const Tally& tally) { return model.Fit(tally) - model.Penalty(tally); };
  std::vector<double> worths(tallies.size());
  std::ranges::transform(tallies, worths.begin(), worth);

  // First an upper bound on each gain, which needs no pass over the members.
  std::vector<Merge> merges(tallies.size() * (tallies.size() - 1) / 2);
  ParallelFor(tallies.size(), 8, [&](size_t begin, size_t end) {
    for (size_t b = begin; b < end; ++b) {
      for (size_t a = 0; a < b; ++a) {
        merges[b * (b - 1) / 2 + a] = {a, b,
                                       worth(Joined(tallies[a], tallies[b])) - worths[a] -
                                           worths[b] +
                                           Information(tallies[a].members, tallies[b].members)};
      }
    }
  });
  std::ranges::stable_sort(merges, std::greater<>(), &Merge::gain);

  Merge best{.gain = -std::numeric_limits<double>::infinity()};
  for (Merge& merge : merges) {
    if (merge.gain <= best.gain) break;
    merge.gain -= Undecided(beliefs.posterior[side], merge);
    if (merge.gain > best.gain) best = merge;
  }
  return best;
}

Merge BestMergeOf(const BlockCounts& counts, Side side, size_t removed,
                  const std::vector<bool>& may_take) {
  const TallyModel model(counts, side);
  const std::vector<Tally> tallies = counts.Tallies(side);
  Merge best{.gain = -std::numeric_limits<double>::infinity()};
  for (size_t k = 0; k < tallies.size(); ++k) {
    if (!may_take[k]) continue;
    const double gain = model.Fit(Joined(tallies[k], tallies[removed])) - model.Fit(tallies[k]) -
                        model.Fit(tallies[removed]);
    if (gain > best.gain) best = {std::min(k, removed), std::max(k, removed), gain};
  }
  return best;
}

void Apply(const Merge& merge, Side side, Beliefs& beliefs) {
  std::vector<Tally> tallies = beliefs.counts.Tallies(side);
  tallies[merge.kept] = Joined(tallies[merge.kept], tallies[merge.removed]);
  tallies[merge.removed] = tallies.back();
  tallies.pop_back();
  beliefs.counts.SetTallies(side, tallies);

  Dense& posterior = beliefs.posterior[side];
  for (size_t member = 0; member < posterior.rows(); ++member) {
    const std::span<float> belief = posterior[member];
    belief[merge.kept] += belief[merge.removed];
    belief[merge.removed] = belief.back();
  }
  posterior = WithColumns(posterior, tallies.size());
}

}  // namespace gingham
