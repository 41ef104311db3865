#include "core/clustering/block_model/counts.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace gingham {
namespace {

// Imaginary ratings added to each block, spread as the ratings are overall.
constexpr double kSmoothing = 1;
// The range that the propagation kernel can multiply without overflow.
constexpr double kLeastLikelihood = 1e-4;
constexpr double kMostLikelihood = 1e4;

double Sum(const std::vector<double>& values) { return std::reduce(values.begin(), values.end()); }

// Calls visit(own cluster, cell of its tally, index in the counts) for every level of every block.
template <typename Visit>
void ForEachCell(const BlockCounts& counts, Side side, const Visit& visit) {
  const size_t others = counts.clusters(Other(side));
  for (size_t k = 0; k < counts.clusters(side); ++k) {
    for (size_t l = 0; l < others; ++l) {
      for (size_t level = 0; level < counts.levels; ++level) {
        visit(k, level * Padded(others) + l, counts.Index(Oriented(side, k, l), level));
      }
    }
  }
}

// A table with a column for each of the side's clusters, given by column(model, tally).
template <typename Column>
Dense TableByCluster(const BlockCounts& counts, Side side, const Column& column) {
  const TallyModel model(counts, side);
  const std::vector<Tally> tallies = counts.Tallies(side);
  Dense table;
  for (size_t k = 0; k < tallies.size(); ++k) {
    const auto values = std::invoke(column, model, tallies[k]);
    if (k == 0) table = Dense(values.size(), tallies.size());
    for (size_t cell = 0; cell < table.rows(); ++cell)
      table[cell][k] = static_cast<float>(values[cell]);
  }
  return table;
}

template <typename Map>
Dense Mapped(Dense table, const Map& map) {
  for (size_t row = 0; row < table.rows(); ++row) {
    for (float& value : table[row]) value = map(value);
  }
  return table;
}

}  // namespace

void Tally::Add(const Tally& more) {
  members += more.members;
  for (const auto part : {&Tally::ratings, &Tally::by_period}) {
    (this->*part).resize((more.*part).size());
    std::ranges::transform(this->*part, more.*part, (this->*part).begin(), std::plus<>());
  }
}

void Tally::Scale(double factor) {
  members *= factor;
  for (const auto part : {&Tally::ratings, &Tally::by_period}) {
    for (double& count : this->*part) count *= factor;
  }
}

std::vector<Tally> BlockCounts::Tallies(Side side) const {
  std::vector<Tally> tallies;
  for (const double size : members[side]) {
    const double* first = by_period[side].data() + tallies.size() * periods(side);
    tallies.push_back({size,
                       std::vector<double>(levels * Padded(clusters(Other(side)))),
                       {first, first + periods(side)}});
  }
  ForEachCell(*this, side, [&](size_t k, size_t cell, size_t index) {
    tallies[k].ratings[cell] = ratings[index];
  });
  return tallies;
}

void BlockCounts::SetTallies(Side side, const std::vector<Tally>& tallies) {
  members[side].clear();
  by_period[side].clear();
  for (const Tally& tally : tallies) {
    members[side].push_back(tally.members);
    by_period[side].insert(by_period[side].end(), tally.by_period.begin(), tally.by_period.end());
  }
  ratings.assign(clusters(Side::kUsers) * clusters(Side::kItems) * levels, 0);
  ForEachCell(*this, side, [&](size_t k, size_t cell, size_t index) {
    ratings[index] = tallies[k].ratings[cell];
  });
}

Dense BlockCounts::Likelihood(Side side) const {
  if (!weights.tempered()) return TableByCluster(*this, side, &TallyModel::Likelihood);
  return Mapped(LogLikelihood(side), [](float x) { return std::exp(x); });
}

Dense BlockCounts::LogLikelihood(Side side) const {
  if (weights.tempered()) return TableByCluster(*this, side, &TallyModel::WeightedLogLikelihood);
  return Mapped(Likelihood(side), [](float x) { return std::log(x); });
}

Dense BlockCounts::RatesByPeriod(Side side) const {
  return periods(side) > 0 ? TableByCluster(*this, side, &TallyModel::RatesByPeriod) : Dense();
}

Dense BlockCounts::Rates() const {
  BlockCounts counts = *this;
  counts.weights.activity = 1;
  return Transposed(TableByCluster(counts, Side::kUsers, &TallyModel::Rates));
}

Dense BlockCounts::LogPrior(Side side) const {
  const double total = Sum(members[side]) + static_cast<double>(clusters(side));
  Dense prior(1, clusters(side));
  for (size_t k = 0; k < clusters(side); ++k) {
    prior[0][k] = static_cast<float>(std::log((members[side][k] + 1) / total));
  }
  return prior;
}

double BlockCounts::Penalty() const {
  const TallyModel model(*this, Side::kUsers);
  double penalty = static_cast<double>(clusters(Side::kItems)) * std::log1p(Sum(members.items)) / 2;
  for (const Tally& tally : Tallies(Side::kUsers)) penalty += model.Penalty(tally);
  return penalty;
}

std::vector<uint16_t> CertainClusters(const Dense& posterior) {
  std::vector<uint16_t> certain(posterior.rows());
  ParallelFor(posterior.rows(), 4096, [&](size_t begin, size_t end) {
    for (size_t member = begin; member < end; ++member) {
      const uint32_t best = ArgMax(posterior[member]);
      certain[member] =
          static_cast<uint16_t>(posterior[member][best] > 1 - 1e-6F ? best : posterior.stride());
    }
  });
  return certain;
}

TallyModel::TallyModel(const BlockCounts& counts, Side side)
    : levels_(counts.levels),
      weights_(counts.weights),
      members_(Sum(counts.members[side])),
      level_shares_(levels_, kSmoothing),
      other_shares_(counts.clusters(Other(side)), kSmoothing),
      shares_by_period_(counts.periods(Other(side)), other_shares_.size()) {
  ForEachCell(counts, side, [&](size_t /*k*/, size_t cell, size_t index) {
    level_shares_[cell / width()] += counts.ratings[index];
    other_shares_[cell % width()] += counts.ratings[index];
  });
  for (std::vector<double>* shares : {&level_shares_, &other_shares_}) {
    const double total = Sum(*shares);
    for (double& share : *shares) share /= total;
  }
  const size_t periods = shares_by_period_.rows();
  for (size_t t = 0; t < periods; ++t) {
    const std::span<float> shares = shares_by_period_[t];
    for (size_t l = 0; l < shares.size(); ++l) {
      shares[l] = static_cast<float>(counts.by_period[Other(side)][l * periods + t] +
                                     kSmoothing * other_shares_[l]);
    }
    const float scale = 1 / std::reduce(shares.begin(), shares.end());
    for (float& share : shares) share *= scale;
  }
}

std::vector<double> TallyModel::Exposure(const Tally& tally) const {
  if (weights_.activity > 0 && !tally.by_period.empty()) {
    const std::vector<float> own(tally.by_period.begin(), tally.by_period.end());
    AlignedFloats sums(width());
    kernels::Product({own.data(), 0, 1}, 1, own.size(), TableOf(shares_by_period_), sums.data());
    return {sums.begin(), sums.end()};
  }
  std::vector<double> exposure(width());
  const double total = Sum(tally.ratings);
  for (size_t l = 0; l < other_shares_.size(); ++l) {
    if (weights_.activity > 0) {
      exposure[l] = total * other_shares_[l];
      continue;
    }
    for (size_t level = 0; level < levels_; ++level)
      exposure[l] += tally.ratings[level * width() + l];
  }
  return exposure;
}

template <typename Visit>
void TallyModel::ForEachBlock(const Tally& tally, const Visit& visit) const {
  const std::vector<double> exposure = Exposure(tally);
  for (size_t l = 0; l < other_shares_.size(); ++l) {
    double ratings = 0;
    for (size_t level = 0; level < levels_; ++level) ratings += tally.ratings[level * width() + l];
    visit(l, (ratings + kSmoothing) / (exposure[l] + kSmoothing), ratings);
  }
}

std::vector<double> TallyModel::Rates(const Tally& tally) const {
  std::vector<double> rates(other_shares_.size());
  ForEachBlock(tally, [&](size_t l, double rate, double /*ratings*/) { rates[l] = rate; });
  return rates;
}

std::vector<double> TallyModel::RatesByPeriod(const Tally& tally) const {
  AlignedFloats rates(width(), 0);
  std::ranges::copy(Rates(tally), rates.begin());
  std::vector<float> means(shares_by_period_.rows());
  kernels::Dots(TableOf(shares_by_period_), means.size(), rates.data(), means.data());
  return {means.begin(), means.end()};
}

double TallyModel::Share(const Tally& tally, size_t level, size_t l, double ratings) const {
  if (weights_.value == 0) return level_shares_[level];
  return (tally.ratings[level * width() + l] + kSmoothing * level_shares_[level]) /
         (ratings + kSmoothing);
}

std::vector<double> TallyModel::Likelihood(const Tally& tally) const {
  std::vector<double> likelihood(levels_ * width(), 1);
  ForEachBlock(tally, [&](size_t l, double rate, double ratings) {
    for (size_t level = 0; level < levels_; ++level) {
      likelihood[level * width() + l] =
          std::clamp(rate * Share(tally, level, l, ratings), kLeastLikelihood, kMostLikelihood);
    }
  });
  return likelihood;
}

std::vector<float> TallyModel::WeightedLogLikelihood(const Tally& tally) const {
  const auto log_of = [](double x) {
    return std::log(static_cast<float>(std::clamp(x, kLeastLikelihood, kMostLikelihood)));
  };
  const float least = log_of(0);
  std::vector<float> logs(levels_ * width());
  ForEachBlock(tally, [&](size_t l, double rate, double ratings) {
    const float activity = weights_.activity * log_of(rate);
    for (size_t level = 0; level < levels_; ++level) {
      const float value =
          weights_.value > 0 ? weights_.value * log_of(Share(tally, level, l, ratings)) : 0;
      logs[level * width() + l] = std::max(activity + value, least);
    }
  });
  return logs;
}

double TallyModel::Fit(const Tally& tally) const {
  const std::vector<double> likelihood = Likelihood(tally);
  double fit = 0;
  for (size_t cell = 0; cell < likelihood.size(); ++cell) {
    if (tally.ratings[cell] > 0) fit += tally.ratings[cell] * std::log(likelihood[cell]);
  }
  return fit;
}

double TallyModel::Penalty(const Tally& tally) const {
  const std::vector<double> exposure = Exposure(tally);
  const auto parameters =
      static_cast<double>((weights_.activity > 0 ? 1 : 0) + (weights_.value > 0 ? levels_ - 1 : 0));
  double penalty = std::log1p(members_);
  for (size_t l = 0; l < other_shares_.size(); ++l)
    penalty += parameters * std::log(2 + exposure[l]);
  return penalty / 2;
}

}  // namespace gingham
