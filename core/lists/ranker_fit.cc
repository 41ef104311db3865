#include "core/lists/ranker_fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/linalg/kernels.h"

namespace gingham {
namespace {

constexpr size_t kFolds = LearnedRanker::kFolds;
constexpr size_t kUnits = kRowAlignment;  // Of each network, with the linear one.
constexpr size_t kBatch = 8;              // Choices in a step.
constexpr size_t kMostSteps = 1200;
constexpr size_t kMostEpochs = 12;
constexpr float kLearningRate = 0.02F;   // At the first step. It falls evenly to 0.
constexpr float kPenalty = 2;            // On the squared distance from the prior.
constexpr double kOneSourceShare = 0.1;  // Of the choices in training.
// A feature that barely varied in training is not magnified, since it may vary more in service.
constexpr double kLeastVariance = 0.1;

float WeightOf(const Choice& choice) {
  float total = 0;
  for (const Ranked& target : choice.targets) total += target.score;
  return total;
}

// Leaves the features of one source in `x` as they are, and shifts the others' among the list's own
// rows. The source is a random one of those that tell its rows apart.
void KeepOneSource(const Choice& choice, std::span<const std::string> names, Random& random,
                   float* x) {
  const size_t rows = choice.features.rows() - choice.stands_for.size();
  const size_t stride = Padded(choice.columns.size());
  struct Columns {
    size_t first = 0;
    size_t end = 0;
  };
  std::vector<Columns> sources;
  for (size_t first = 0, end = 0; first < choice.columns.size(); first = end) {
    const std::string_view name = names[choice.columns[first]];
    const std::string_view source = name.substr(0, name.find('.') + 1);
    while (end < choice.columns.size() && names[choice.columns[end]].starts_with(source)) ++end;
    const auto differs = [&](size_t row) {
      return !std::equal(x + first, x + end, x + row * stride + first);
    };
    if (std::ranges::any_of(std::views::iota(size_t{0}, rows), differs))
      sources.push_back({first, end});
  }
  if (sources.empty()) return;
  const auto [first, end] = sources[random.Below(sources.size())];
  const size_t shift = random.Below(rows);
  const std::vector<float> own(x, x + rows * stride);
  std::rotate_copy(own.data(), &own[shift * stride], own.data() + own.size(), x);
  for (size_t row = 0; row < rows; ++row)
    std::copy_n(&own[row * stride + first], end - first, x + row * stride + first);
}

// Empty if the choices have no rows.
std::vector<KnownRange> RangesIn(std::span<const Choice> choices, const Ranker& prior) {
  std::vector<KnownRange> ranges;
  for (const Choice& choice : choices) {
    const Dense x = choice.features.Widened();
    if (x.rows() == 0) continue;
    Dense ends(2, x.cols());
    float* lowest = ends.data(0);
    float* highest = ends.data(1);
    for (float* end : {lowest, highest}) std::ranges::copy(x[0], end);
    for (size_t row = 1; row < x.rows(); ++row) {
      const float* values = x.data(row);
#pragma omp simd
      for (size_t k = 0; k < x.stride(); ++k)
        lowest[k] = std::min(lowest[k], values[k]), highest[k] = std::max(highest[k], values[k]);
    }
    std::vector<KnownRange> own(prior.features.size(), {0, 0});
    for (size_t k = 0; k < x.cols(); ++k) own[choice.columns[k]] = {lowest[k], highest[k]};
    if (ranges.empty()) ranges = own;
    for (size_t k = 0; k < own.size(); ++k) {
      ranges[k] = {std::min(ranges[k].lowest, own[k].lowest),
                   std::max(ranges[k].highest, own[k].highest), prior.weights[k][0]};
    }
  }
  return ranges;
}

// What makes each feature's mean 0 and its variance 1. Feature 0 is the constant, and stays so.
struct Scaling {
  Scaling(std::span<const Choice> choices, size_t count) : mean(count), gain(count) {
    const auto sums =
        ParallelSums(choices.size(), 64, 2 * count, [&](size_t begin, size_t end, double* sum) {
          for (const Choice& choice : choices.subspan(begin, end - begin)) {
            const Dense features = choice.features.Widened();
            for (size_t row = 0; row < features.rows(); row += 4) {
              for (size_t k = 0; k < choice.columns.size(); ++k) {
                const double x = features[row][k];
                sum[choice.columns[k]] += x;
                sum[count + choice.columns[k]] += x * x;
              }
            }
          }
        });
    gain[0] = 1;
    for (size_t k = 1; k < count && sums[0] > 0; ++k) {
      const double average = sums[k] / sums[0];
      const double variance = sums[count + k] / sums[0] - average * average;
      mean[k] = static_cast<float>(average);
      gain[k] = variance > 1e-6 ? static_cast<float>(1 / std::sqrt(variance + kLeastVariance)) : 0;
    }
  }

  // Weights on the scaled features, as weights on the plain ones.
  Dense Unscaled(const Dense& weights) const {
    Dense result = weights;
    for (size_t k = 1; k < mean.size(); ++k) {
      for (size_t unit = 0; unit < weights.cols(); ++unit) {
        result[k][unit] = gain[k] * weights[k][unit];
        result[0][unit] -= mean[k] * result[k][unit];
      }
    }
    return result;
  }

  // The reverse, for a gradient.
  void ScaleGradient(Dense& gradient) const {
    for (size_t k = 1; k < mean.size(); ++k) {
      for (size_t unit = 0; unit < gradient.cols(); ++unit)
        gradient[k][unit] = gain[k] * (gradient[k][unit] - mean[k] * gradient[0][unit]);
    }
  }

  std::vector<float> mean;
  std::vector<float> gain;
};

// One network, trained by Adam. Its parameters are its distance from the prior, on the scaled
// features. Their last row is the output layer.
class Network {
 public:
  Network(const Scaling& scaling, const Ranker& prior, uint64_t seed)
      : scaling_(scaling),
        prior_(prior),
        inputs_(scaling.mean.size()),
        parameters_(RandomDense(inputs_ + 1, kUnits, 0.3F, seed)),
        first_moment_(inputs_ + 1, kUnits),
        second_moment_(first_moment_) {
    for (size_t k = 0; k < inputs_; ++k) parameters_[k][0] = 0;
    std::ranges::fill(parameters_[inputs_], 0);
  }

  // It has no names.
  Ranker ToRanker() const {
    Dense weights(inputs_, kUnits);
    std::copy_n(parameters_.data(), inputs_ * weights.stride(), weights.data());
    weights = scaling_.Unscaled(weights);
    for (size_t k = 0; k < inputs_; ++k) weights[k][0] += prior_.weights[k][0];
    return {{}, std::move(weights), {parameters_[inputs_].begin(), parameters_[inputs_].end()}};
  }

  void Train(std::span<const Choice* const> choices, Random random, const Monitor& monitor) {
    if (choices.empty()) return;
    std::vector<double> cumulative;
    size_t targets = 0;
    for (const Choice* choice : choices) {
      cumulative.push_back((cumulative.empty() ? 0 : cumulative.back()) + WeightOf(*choice));
      targets += choice->targets.size();
    }
    const size_t steps = std::min<size_t>(kMostSteps, kMostEpochs * choices.size() / kBatch + 1);
    const float decay = kPenalty / static_cast<float>(targets);
    for (size_t step = 0; step < steps; ++step) {
      monitor.Check();
      const Ranker ranker = ToRanker();
      Dense gradient(inputs_ + 1, kUnits);
      for (size_t i = 0; i < kBatch; ++i) {
        const Choice& choice = *choices[random.Weighted(cumulative)];
        Load(choice);
        if (random.Chance(kOneSourceShare))
          KeepOneSource(choice, prior_.features, random, features_.data());
        AddGradient(ranker, choice, gradient);
      }
      scaling_.ScaleGradient(gradient);
      const float left = 1 - static_cast<float>(step) / static_cast<float>(steps);
      Update(gradient, kLearningRate * left, decay, step);
    }
  }

 private:
  void Load(const Choice& choice) {
    const size_t rows = choice.features.rows();
    if (hidden_.rows() < rows) {
      features_ = Dense(2 * rows, inputs_);
      hidden_ = Dense(2 * rows, kUnits);
      errors_ = Dense(1, 2 * rows);
    }
    choice.features.WidenInto(features_.data());
  }

  // Of the choice that was last loaded.
  void AddGradient(const Ranker& ranker, const Choice& choice, Dense& gradient) {
    const size_t rows = choice.features.rows();
    const size_t cols = choice.features.cols();
    const Dense weights = SelectRows(ranker.weights, choice.columns);
    kernels::Product({features_.data(), Padded(cols), 1}, rows, cols, TableOf(weights),
                     hidden_.data());
    Dense output(1, kUnits);
    std::ranges::copy(ranker.output, output.data());
    output[0][0] = 1;
    float* errors = errors_.data();
    kernels::Activate(hidden_.data(), rows, output.data(), errors);
    float* extra = errors + rows - choice.stands_for.size();
    for (const float count : choice.stands_for) *extra++ += std::log(count);
    kernels::Softmax(errors, rows);
    const float total = WeightOf(choice);
    for (const auto& [row, weight] : choice.targets) errors[row] -= weight / total;

    Dense part(cols + 1, kUnits);
    kernels::BackPropagate(hidden_.data(), rows, output.data(), errors, part.data(cols));
    kernels::Product({features_.data(), 1, Padded(cols)}, cols, rows, TableOf(hidden_),
                     part.data());
    for (size_t row = 0; row < part.rows(); ++row) {
      float* sum = gradient.data(row < cols ? choice.columns[row] : inputs_);
      const float* addend = part.data(row);
#pragma omp simd
      for (size_t k = 0; k < kUnits; ++k) sum[k] += addend[k];
    }
  }

  void Update(const Dense& gradient, float rate, float decay, size_t step) {
    const float warm_up = std::sqrt(1 - std::pow(0.99F, static_cast<float>(step + 1)));
    for (size_t row = 0; row <= inputs_; ++row) {
      if (row < inputs_ && scaling_.gain[row] == 0) continue;
      for (size_t unit = 0; unit < kUnits; ++unit) {
        float& parameter = parameters_[row][unit];
        const float slope =
            gradient[row][unit] / kBatch + (unit > 0 ? decay : 0.2F * decay) * parameter;
        float& first = first_moment_[row][unit];
        float& second = second_moment_[row][unit];
        first += 0.1F * (slope - first);
        second += 0.01F * (slope * slope - second);
        parameter -= rate * warm_up * first / (std::sqrt(second) + 1e-4F);
      }
    }
  }

  const Scaling& scaling_;
  const Ranker& prior_;
  size_t inputs_;
  Dense parameters_;
  Dense first_moment_;
  Dense second_moment_;
  Dense features_;  // Room for those of one choice, which have their own stride.
  Dense hidden_;
  Dense errors_;
};

// The network whose output is the mean of theirs.
Ranker Average(std::span<const Ranker> parts) {
  Ranker mean{
      parts[0].features, Dense(parts[0].weights.rows(), 1 + parts.size() * (kUnits - 1)), {0}};
  const auto count = static_cast<float>(parts.size());
  for (const Ranker& part : parts) {
    for (size_t k = 0; k < part.weights.rows(); ++k) {
      mean.weights[k][0] += part.weights[k][0] / count;
      std::ranges::copy(part.weights[k].subspan(1), mean.weights.data(k) + mean.output.size());
    }
    for (size_t unit = 1; unit < kUnits; ++unit) mean.output.push_back(part.output[unit] / count);
  }
  return mean;
}

// Shifts the log odds, so that a usual list's scores add up to about 1.
void Normalize(std::span<const Choice> choices, Ranker& ranker) {
  constexpr size_t kEnough = 50;
  double sum = 0;
  double count = 0;
  for (size_t i = 0; i < choices.size(); i += 1 + choices.size() / kEnough) {
    const std::vector<double> scores =
        Score(ranker, choices[i].features.Widened(), choices[i].columns);
    const double total = std::reduce(scores.begin(), scores.end());
    if (total > 0) sum += std::log(total), ++count;
  }
  if (count > 0) ranker.weights[0][0] -= static_cast<float>(sum / count);
}

}  // namespace

size_t LearnedRanker::FoldOf(uint64_t group) { return Mix(group + 1) % kFolds; }

LearnedRanker FitRanker(std::span<const Choice> choices, const Ranker& prior, uint64_t seed,
                        const Monitor& monitor) {
  const Scaling scaling(choices, prior.features.size());
  LearnedRanker learned;
  ParallelFor(kFolds, 1, [&](size_t fold, size_t /*end*/) {
    std::vector<const Choice*> own;
    for (const Choice& choice : choices) {
      if (!choice.targets.empty() && LearnedRanker::FoldOf(choice.group) != fold)
        own.push_back(&choice);
    }
    Network network(scaling, prior, Mix(seed, fold));
    network.Train(own, Random(Mix(~seed, fold)), monitor);
    learned.folds[fold] = network.ToRanker();
    learned.folds[fold].features = prior.features;
  });
  learned.ranker = Average(learned.folds);
  learned.ranker.ranges = RangesIn(choices, prior);
  Normalize(choices, learned.ranker);
  return learned;
}

}  // namespace gingham
