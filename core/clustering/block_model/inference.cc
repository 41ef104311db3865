#include "core/clustering/block_model/inference.h"

#include <algorithm>
#include <cmath>

namespace gingham {
namespace {

constexpr size_t kTile = 128;

// A range's sums, in one array: the ratings by cell and cluster, the members by cluster, and two
// log likelihood terms.
class SumLayout {
 public:
  SumLayout(const BlockCounts& counts, Side side)
      : clusters_(counts.clusters(side)),
        cells_(counts.levels * Padded(counts.clusters(Other(side)))) {}

  size_t cells() const { return cells_; }
  size_t members() const { return cells_ * clusters_; }
  size_t logs() const { return members() + clusters_; }
  size_t size() const { return logs() + 2; }

  // Adds a tile: its cells x clusters `ratings`, and rows [begin, end) of the posterior.
  void Add(const Dense& ratings, const Dense& posterior, size_t begin, size_t end,
           double* sums) const {
    for (size_t cell = 0; cell < cells_; ++cell) {
      const float* row = ratings.data(cell);
      for (size_t k = 0; k < clusters_; ++k) sums[cell * clusters_ + k] += row[k];
    }
    for (size_t member = begin; member < end; ++member) {
      const float* row = posterior.data(member);
      for (size_t k = 0; k < clusters_; ++k) sums[members() + k] += row[k];
    }
  }

  std::vector<Tally> Tallies(const std::vector<double>& sums) const {
    std::vector<Tally> tallies(clusters_);
    for (size_t k = 0; k < clusters_; ++k) {
      tallies[k].members = sums[members() + k];
      for (size_t cell = 0; cell < cells_; ++cell) {
        tallies[k].ratings.push_back(sums[cell * clusters_ + k]);
      }
    }
    return tallies;
  }

 private:
  size_t clusters_;
  size_t cells_;
};

// Recounts the ratings from one side. Before a tile of members is counted, update(seen, begin, end,
// logs) may change their posterior, given each one's expected ratings by cell.
template <typename Update>
std::vector<double> Recount(const Observations& data, Side side, Beliefs& beliefs,
                            const Update& update) {
  const SparseRows<uint8_t>& rows = data.matrix[side];
  const SumLayout layout(beliefs.counts, side);
  const Dense& posterior = beliefs.posterior[side];
  const Dense& others = beliefs.posterior[Other(side)];
  const std::vector<uint16_t> certain = CertainClusters(others);
  const std::vector<double> sums =
      rows.SumOverRows(layout.size(), [&](size_t begin, size_t end, double* sum) {
        Dense seen(kTile, layout.cells());
        Dense ratings(layout.cells(), posterior.cols());
        for (size_t first = begin; first < end; first += kTile) {
          const size_t last = std::min(end, first + kTile);
          kernels::SumByLevel(rows.Range(first, last), data.levels, TableOf(others), certain.data(),
                              seen.data());
          update(seen, first, last, sum + layout.logs());
          kernels::Product({seen.data(), 1, seen.stride()}, layout.cells(), last - first,
                           TableOf(posterior, first), ratings.data());
          layout.Add(ratings, posterior, first, last, sum);
        }
      });
  beliefs.counts.SetTallies(side, layout.Tallies(sums));
  return {sums.end() - 2, sums.end()};
}

void Reshape(Dense& posterior, size_t rows, size_t clusters) {
  if (posterior.rows() != rows || posterior.cols() != clusters) posterior = Dense(rows, clusters);
}

}  // namespace

Beliefs BeliefsFrom(const Observations& data, BySide<Dense> posterior) {
  Beliefs beliefs{std::move(posterior), {data.levels, data.signals}};
  for (const Side side : kSides)
    beliefs.counts.members[side].resize(beliefs.posterior[side].cols());
  const Dense& items = beliefs.posterior.items;
  for (size_t item = 0; item < items.rows(); ++item) {
    for (size_t l = 0; l < items.cols(); ++l) beliefs.counts.members.items[l] += items[item][l];
  }
  Recount(data, Side::kUsers, beliefs, [](const Dense&, size_t, size_t, double*) {});
  return beliefs;
}

BySide<Dense> PosteriorOf(const CoPartition& partitions, float certainty) {
  BySide<Dense> posterior;
  for (const Side side : kSides) {
    const auto& [labels, count] = partitions[side];
    posterior[side] = Dense(labels.size(), count);
    for (size_t member = 0; member < labels.size(); ++member) {
      std::ranges::fill(posterior[side][member], (1 - certainty) / static_cast<float>(count));
      posterior[side][member][labels[member]] += certainty;
    }
  }
  return posterior;
}

Beliefs NoClusters(const Observations& data) {
  Beliefs beliefs{{}, {data.levels, data.signals}};
  BlockCounts& counts = beliefs.counts;
  for (const Side side : kSides) {
    const size_t members = data.matrix[side].rows();
    counts.members[side] = {static_cast<double>(members)};
    beliefs.posterior[side] = Dense(members, 1);
    for (size_t member = 0; member < members; ++member) beliefs.posterior[side][member][0] = 1;
  }
  const SparseRows<uint8_t>& users = data.matrix.users;
  counts.ratings = users.SumOverRows(data.levels, [&](size_t begin, size_t end, double* sum) {
    const std::span<const uint8_t> levels = users.values(begin, end);
    const size_t size = levels.size();
    for (size_t level = 0; level < data.levels; ++level) {
      const auto wanted = static_cast<uint8_t>(level);
      uint32_t count = 0;
#pragma omp simd reduction(+ : count)
      for (size_t i = 0; i < size; ++i) count += levels[i] == wanted ? 1 : 0;
      sum[level] = count;
    }
  });
  beliefs.score =
      TallyModel(counts, Side::kUsers).Fit(counts.Tallies(Side::kUsers)[0]) - counts.Penalty();
  return beliefs;
}

Partition MostProbable(const Dense& posterior) {
  Partition partition{std::vector<uint32_t>(posterior.rows()), posterior.cols()};
  for (size_t member = 0; member < posterior.rows(); ++member) {
    partition.labels[member] = ArgMax(posterior[member]);
  }
  return partition;
}

Inference::Inference(const Observations& data, Kind kind, Monitor& monitor)
    : data_(data), kind_(kind), monitor_(monitor) {
  if (kind == Kind::kPropagation) messages_.emplace(data.matrix);
}

void Inference::Settle(Beliefs& beliefs, Side first, int most_sweeps) {
  const size_t clusters =
      std::max(beliefs.counts.clusters(Side::kUsers), beliefs.counts.clusters(Side::kItems));
  if (messages_) messages_->Start(first, beliefs.posterior[Other(first)], Padded(clusters));
  const double tolerance = 0.05 + 5e-6 * static_cast<double>(data_.matrix.users.entries());
  const auto update = [&](Side side) {
    return messages_ ? Propagate(*messages_, beliefs, side) : MeanField(beliefs, side);
  };
  // The score of belief propagation is not monotone, so it may pass through one small change.
  const int calm_needed = messages_ ? 2 : 1;
  for (int sweep = 0, calm = 0; sweep < most_sweeps && calm < calm_needed; ++sweep) {
    const double before = beliefs.score;
    const Sums own = update(first);
    const Sums other = update(Other(first));
    beliefs.score = own.log_members - own.log_shared + other.log_members - beliefs.counts.Penalty();
    calm = sweep > 0 && std::abs(beliefs.score - before) < tolerance ? calm + 1 : 0;
  }
}

void Inference::UpdateOnce(Beliefs& beliefs, Side side) { MeanField(beliefs, side); }

Inference::Sums Inference::MeanField(Beliefs& beliefs, Side side) {
  const Dense log_likelihood = beliefs.counts.LogLikelihood(side);
  const Dense log_prior = beliefs.counts.LogPrior(side);
  Dense& posterior = beliefs.posterior[side];
  Reshape(posterior, data_.matrix[side].rows(), log_prior.cols());

  const auto update = [&](const Dense& seen, size_t begin, size_t end, double* logs) {
    monitor_.Check();
    Dense evidence(end - begin, posterior.cols());
    kernels::Product({seen.data(), seen.stride(), 1}, end - begin, seen.cols(),
                     TableOf(log_likelihood), evidence.data());
    for (size_t member = begin; member < end; ++member) {
      const float* own = evidence.data(member - begin);
      float* belief = posterior.data(member);
      for (size_t k = 0; k < posterior.cols(); ++k) belief[k] = own[k] + log_prior.data()[k];
      logs[0] += kernels::Softmax(belief, posterior.cols());
      logs[1] += kernels::Dot(belief, own, posterior.stride());
    }
  };
  const std::vector<double> logs = Recount(data_, side, beliefs, update);
  data_.matrix[side].Share(posterior);
  const size_t cells = log_likelihood.rows();
  work_ +=
      static_cast<double>(data_.matrix[side].entries() * beliefs.posterior[Other(side)].stride()) /
          10 +
      static_cast<double>(posterior.rows() * posterior.stride() * (cells + 100)) / 25;
  return {logs[0], logs[1]};
}

Inference::Sums Inference::Propagate(Messages& messages, Beliefs& beliefs, Side side) {
  const SparseRows<uint8_t>& rows = data_.matrix[side];
  const Dense likelihood = beliefs.counts.Likelihood(side);
  const Dense log_prior = beliefs.counts.LogPrior(side);
  Dense& posterior = beliefs.posterior[side];
  Reshape(posterior, rows.rows(), log_prior.cols());
  const kernels::Propagation pass = {.clusters = posterior.cols(),
                                     .other_clusters = beliefs.counts.clusters(Other(side)),
                                     .likelihood = likelihood.data(),
                                     .log_prior = log_prior.data(),
                                     .messages = messages.buffer(side).data(),
                                     .message_width = messages.buffer(side).stride(),
                                     .message_of_entry = messages.rows(side)};

  const SumLayout layout(beliefs.counts, side);
  std::vector<double> sums =
      rows.SumOverRows(layout.size(), [&](size_t begin, size_t end, double* sum) {
        monitor_.Check();
        Dense pairs(likelihood.rows(), likelihood.cols());
        const kernels::PropagationSums logs =
            kernels::Propagate(pass, rows.Range(begin, end), posterior.data(begin), pairs.data());
        for (size_t cell = 0; cell < pairs.rows(); ++cell) {
          for (size_t k = 0; k < pairs.cols(); ++k) pairs[cell][k] *= likelihood[cell][k];
        }
        layout.Add(pairs, posterior, begin, end, sum);
        sum[layout.logs()] += logs.log_members;
        sum[layout.logs() + 1] += logs.log_ratings;
      });
  beliefs.counts.SetTallies(side, layout.Tallies(sums));
  rows.Share(posterior);
  messages.Deliver(side);
  work_ += static_cast<double>(rows.entries()) *
           (15 + static_cast<double>(posterior.stride() * pass.other_clusters) / 16);
  return {sums[layout.logs()], sums[layout.logs() + 1]};
}

}  // namespace gingham
