#include "core/clustering/block_model/auto_method.h"

#include <algorithm>
#include <limits>

#include "core/base/random.h"
#include "core/clustering/block_model/held_out.h"
#include "core/clustering/block_model/search.h"
#include "core/clustering/block_model/sparsity.h"
#include "core/clustering/block_model/start.h"

namespace gingham {
namespace {

constexpr int kMostStarts = 4;

// The work that extra starts may take, and that the search may: see Inference::work().
double WorkBudget(const Observations& data) {
  return 3e9 + 200 * static_cast<double>(data.matrix.users.entries());
}

class AutoMethod {
 public:
  AutoMethod(const Observations& data, const ClusterOptions& options, ClusterHints hints,
             Monitor& monitor)
      : data_(data), options_(options), hints_(std::move(hints)), monitor_(monitor) {
    BySide<size_t> clusters;
    const auto make_room = [&](BySide<size_t> needed) {
      for (const Side side : kSides) clusters[side] = std::max(clusters[side], needed[side]);
    };
    for (std::optional<BySide<Dense>>* warm : {&hints_.last, &hints_.trial}) {
      if (*warm) make_room({(*warm)->users.cols(), (*warm)->items.cols()});
    }
    if (hints_.restart || (!hints_.last && !hints_.trial)) {
      monitor.Enter("spectral");
      make_room(
          start_
              .emplace(data, options.clusters, SpectralStart::Effort::kFull, options.seed, monitor)
              .clusters());
    }
    sparsity_ = JudgeSparsity(data, clusters);
    const size_t affordable = kMessageBytes / sizeof(float) / (data.matrix.users.entries() + 1) /
                              kRowAlignment * kRowAlignment;
    propagate_ = sparsity_.sparse && std::max(clusters.users, clusters.items) <= affordable;
    most_clusters_ = propagate_ ? std::min(affordable, kMostChosenClusters) : kMostChosenClusters;
    inference_.emplace(
        data, propagate_ ? Inference::Kind::kPropagation : Inference::Kind::kMeanField, monitor);
  }

  Clustering Run() {
    Beliefs best{.score = -std::numeric_limits<double>::infinity()};
    const auto offer = [&](Beliefs beliefs, double head_start) {
      if (beliefs.score + head_start >= best.score) best = std::move(beliefs);
    };
    if (start_) offer(Searched(FromStarts(*start_), 1), 0);
    if (hints_.trial) offer(Searched(Settled(std::move(*hints_.trial)), 1), 0);
    if (hints_.last) {
      // Applications know these clusters, so it takes a clear gain to change or replace them.
      offer(Searched(Settled(std::move(*hints_.last)), 20),
            20 + 2e-3 * static_cast<double>(data_.matrix.users.entries()));
    }
    Beliefs none = NoClusters(data_);
    const bool beats_noise = best.score > none.score + 1;
    if (!beats_noise && std::max(options_.clusters.users, options_.clusters.items) <= 1)
      best = std::move(none);
    const CoPartition partitions = {MostProbable(best.posterior.users),
                                    MostProbable(best.posterior.items)};
    return {
        partitions,
        std::move(best),
        {.variant = propagate_ ? "belief propagation" : "mean field", .refinement = refinement_},
        beats_noise};
  }

 private:
  Beliefs Settled(BySide<Dense> posterior) {
    monitor_.Enter("cleanup");
    Beliefs beliefs = BeliefsFrom(data_, std::move(posterior));
    // Messages take longer to settle than posteriors do.
    inference_->Settle(beliefs, Side::kUsers, (hints_.search ? 12 : 1) * (propagate_ ? 8 : 1));
    return beliefs;
  }

  Beliefs Settled(const CoPartition& guess) { return Settled(PosteriorOf(guess, 0.9F)); }

  Beliefs Searched(Beliefs beliefs, double least_gain) {
    if (!hints_.search) return beliefs;
    monitor_.Enter("cleanup");
    // A sweep of belief propagation costs about ten of mean field.
    const double overtime =
        (propagate_ ? 4000 : 400) * static_cast<double>(data_.matrix.users.entries());
    SearchClusters(
        *inference_,
        {options_.clusters, most_clusters_, options_.seed, least_gain, WorkBudget(data_), overtime},
        beliefs, monitor_);
    return beliefs;
  }

  Beliefs FromStarts(const SpectralStart& start) {
    Beliefs best = Settled(start.Guess(options_.seed, monitor_));
    for (int attempt = 1; propagate_ && attempt < kMostStarts; ++attempt) {
      if (inference_->work() > WorkBudget(data_) / 4) break;
      Beliefs next = Settled(start.Guess(Mix(options_.seed, attempt), monitor_));
      if (next.score > best.score) best = std::move(next);
    }
    Refine(start, best);
    return best;
  }

  void Refine(const SpectralStart& start, Beliefs& best) {
    refinement_.reason = sparsity_.reason;
    if (!sparsity_.sparse) return;
    if (data_.signals.value == 0 || hints_.held_out.empty()) {
      refinement_.reason = data_.signals.value == 0
                               ? kNoValuesToRefine
                               : "there are no held-out ratings to judge it by";
      return;
    }
    monitor_.Enter("convex");
    Beliefs refined = Settled(start.RefinedGuess(options_.seed, monitor_));
    refinement_.ran = true;
    refinement_.gain = HeldOutLogLoss(data_, hints_.held_out, best) -
                       HeldOutLogLoss(data_, hints_.held_out, refined);
    refinement_.kept = refinement_.gain > 0;
    if (refinement_.kept) best = std::move(refined);
  }

  const Observations& data_;
  const ClusterOptions& options_;
  ClusterHints hints_;
  Monitor& monitor_;
  std::optional<SpectralStart> start_;
  Sparsity sparsity_;
  bool propagate_ = false;
  size_t most_clusters_ = 0;
  std::optional<Inference> inference_;
  RefinementReport refinement_{.reason = kNoStartToRefine};
};

}  // namespace

Clustering ClusterAuto(const Observations& data, const ClusterOptions& options, ClusterHints hints,
                       Monitor& monitor) {
  return AutoMethod(data, options, std::move(hints), monitor).Run();
}

}  // namespace gingham
