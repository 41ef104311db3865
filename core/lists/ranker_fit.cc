#include "core/lists/ranker_fit.h"

#include <algorithm>
#include <cmath>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/lists/ranker.h"

namespace gingham {
namespace {

constexpr size_t kFolds = 4;
constexpr size_t kUnits = 16;  // Of each network, with the linear one.
constexpr size_t kBatch = 8;   // Choices in a step.
// A feature that barely varied in training is not magnified, since it may vary more in service.
constexpr double kLeastVariance = 0.1;
constexpr size_t kFewestChoices = 50;

// What makes each feature's mean 0 and its variance 1. Feature 0 is the constant, and stays so.
struct Scaling {
  explicit Scaling(std::span<const Choice> choices)
      : mean(std::ranges::max_element(choices, {},
                                      [](const Choice& choice) { return choice.features.cols(); })
                 ->features.cols()),
        gain(mean.size()) {
    const size_t count = mean.size();
    const auto sums =
        ParallelSums(choices.size(), 64, 2 * count, [&](size_t begin, size_t end, double* sum) {
          for (const Choice& choice : choices.subspan(begin, end - begin)) {
            for (size_t row = 0; row < choice.features.rows(); row += 4) {
              for (size_t k = 0; k < count; ++k) {
                const double x = choice.features[row][k];
                sum[k] += x;
                sum[count + k] += x * x;
              }
            }
          }
        });
    gain[0] = 1;
    for (size_t k = 1; k < count; ++k) {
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

// One network, trained by Adam. Its last row of parameters is the output layer.
class Network {
 public:
  Network(const Scaling& scaling, uint64_t seed)
      : scaling_(scaling),
        inputs_(scaling.mean.size()),
        parameters_(RandomDense(inputs_ + 1, kUnits, 0.3F, seed)),
        first_moment_(inputs_ + 1, kUnits),
        second_moment_(first_moment_) {
    for (size_t k = 0; k < inputs_; ++k)
      parameters_[k][0] = scaling.gain[k] > 0 ? PlainWeights()[k] / scaling.gain[k] * 0.5F : 0;
  }

  Ranker ToRanker() const {
    Dense weights(inputs_, kUnits);
    std::copy_n(parameters_.data(), inputs_ * weights.stride(), weights.data());
    return {scaling_.Unscaled(weights), {parameters_[inputs_].begin(), parameters_[inputs_].end()}};
  }

  void Train(std::vector<const Choice*> choices, Random random, const Monitor& monitor) {
    if (choices.empty()) return;
    const size_t steps = std::min<size_t>(1200, 12 * choices.size() / kBatch + 1);
    // The fewer the choices, the more the hidden units are held back.
    const float decay = 2.0F / static_cast<float>(choices.size());
    for (size_t step = 0; step < steps; ++step) {
      monitor.Check();
      const Ranker ranker = ToRanker();
      Dense gradient(inputs_ + 1, kUnits);
      for (size_t i = 0; i < kBatch; ++i)
        AddGradient(ranker, *choices[random.Below(choices.size())], gradient);
      scaling_.ScaleGradient(gradient);
      const float left = 1 - static_cast<float>(step) / static_cast<float>(steps);
      Update(gradient, 0.02F * left, decay, step);
    }
  }

 private:
  void AddGradient(const Ranker& ranker, const Choice& choice, Dense& gradient) {
    const Dense& x = choice.features;
    if (hidden_.rows() < x.rows())
      hidden_ = Dense(2 * x.rows(), kUnits), errors_ = Dense(1, 2 * x.rows());
    kernels::Product({x.data(), x.stride(), 1}, x.rows(), inputs_, TableOf(ranker.weights),
                     hidden_.data());
    // With its input raised to at least `floor`, unit 0 is linear and the rest are rectified.
    Dense layer(2, kUnits);
    std::ranges::copy(ranker.output, layer.data(0));
    layer[0][0] = 1;
    layer[1][0] = -std::numeric_limits<float>::max();
    const float* output = layer.data(0);
    const float* floor = layer.data(1);
    float* errors = errors_.data();
    for (size_t row = 0; row < x.rows(); ++row) {
      float* h = hidden_.data(row);
#pragma omp simd
      for (size_t k = 0; k < kUnits; ++k) h[k] = h[k] > floor[k] ? h[k] : floor[k];
    }
    kernels::Dots(TableOf(hidden_), x.rows(), output, errors);
    kernels::Softmax(errors, x.rows());
    for (const uint32_t row : choice.liked)
      errors[row] -= 1 / static_cast<float>(choice.liked.size());

    Dense part(inputs_ + 1, kUnits);
    kernels::Product({errors, 0, 1}, 1, x.rows(), TableOf(hidden_), part.data(inputs_));
    for (size_t row = 0; row < x.rows(); ++row) {
      float* h = hidden_.data(row);
      const float error = errors[row];
#pragma omp simd
      for (size_t k = 0; k < kUnits; ++k) h[k] = h[k] > floor[k] ? error * output[k] : 0;
    }
    kernels::Product({x.data(), 1, x.stride()}, inputs_, x.rows(), TableOf(hidden_), part.data());
    const size_t size = part.rows() * part.stride();
    float* sum = gradient.data();
    const float* addend = part.data();
#pragma omp simd
    for (size_t i = 0; i < size; ++i) sum[i] += addend[i];
  }

  void Update(const Dense& gradient, float rate, float decay, size_t step) {
    const float warm_up = std::sqrt(1 - std::pow(0.99F, static_cast<float>(step + 1)));
    for (size_t row = 0; row <= inputs_; ++row) {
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
  size_t inputs_;
  Dense parameters_;
  Dense first_moment_;
  Dense second_moment_;
  Dense hidden_;
  Dense errors_;
};

double LogSumExp(std::span<const float> scores) {
  Dense copy(1, scores.size());
  std::ranges::copy(scores, copy.data());
  return kernels::Softmax(copy.data(), scores.size());
}

double Loss(const Choice& choice, std::span<const float> scores) {
  double loss = LogSumExp(scores);
  for (const uint32_t row : choice.liked)
    loss -= scores[row] / static_cast<double>(choice.liked.size());
  return loss;
}

// The network whose score is the mean of theirs, less `shift`.
Ranker Average(std::span<const Ranker> parts, double shift) {
  Ranker mean{Dense(parts[0].weights.rows(), 1 + parts.size() * (kUnits - 1)), {0}};
  const auto count = static_cast<float>(parts.size());
  for (const Ranker& part : parts) {
    for (size_t k = 0; k < part.weights.rows(); ++k) {
      mean.weights[k][0] += part.weights[k][0] / count;
      std::ranges::copy(part.weights[k].subspan(1), mean.weights.data(k) + mean.output.size());
    }
    for (size_t unit = 1; unit < kUnits; ++unit) mean.output.push_back(part.output[unit] / count);
  }
  mean.weights[0][0] -= static_cast<float>(shift);
  return mean;
}

}  // namespace

LearnedRanker FitRanker(std::span<const Choice> choices, uint64_t seed, const Monitor& monitor) {
  const auto useful = static_cast<size_t>(std::ranges::count_if(
      choices, [](const Choice& choice) { return choice.measured && !choice.liked.empty(); }));
  std::vector<Ranker> parts(kFolds);
  const auto fold_of = [](const Choice& choice) { return Mix(choice.group + 1) % kFolds; };
  if (useful >= kFewestChoices) {
    const Scaling scaling(choices);
    ParallelFor(kFolds, 1, [&](size_t fold, size_t /*end*/) {
      std::vector<const Choice*> own;
      for (const Choice& choice : choices) {
        if (!choice.liked.empty() && fold_of(choice) != fold) own.push_back(&choice);
      }
      Network network(scaling, Mix(seed, fold));
      network.Train(std::move(own), Random(Mix(~seed, fold)), monitor);
      parts[fold] = network.ToRanker();
    });
  }

  LearnedRanker learned{{}, std::vector<std::vector<float>>(choices.size())};
  std::vector<std::vector<float>> plain(choices.size());
  const auto sums = ParallelSums(choices.size(), 64, 2, [&](size_t begin, size_t end, double* sum) {
    for (size_t i = begin; i < end; ++i) {
      const Choice& choice = choices[i];
      plain[i] = RankerScores({}, choice.features);
      const auto& scores = learned.unseen_scores[i] =
          RankerScores(parts[fold_of(choice)], choice.features);
      if (choice.liked.empty() || !choice.measured) continue;
      sum[0] += Loss(choice, plain[i]) - Loss(choice, scores);
      sum[1] += LogSumExp(scores) / static_cast<double>(useful);
    }
  });
  if (!(sums[0] > 0)) return {{}, std::move(plain)};
  // The shift makes a usual list's scores add up to about 1.
  learned.ranker = Average(parts, sums[1]);
  return learned;
}

}  // namespace gingham
