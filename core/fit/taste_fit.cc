#include "core/fit/taste_fit.h"

#include <algorithm>

#include "core/base/random.h"
#include "core/linalg/small_solvers.h"

namespace gingham {
namespace {

// Before any data, each column of x is taken to have this variance, as firmly as if this many
// members had shown it.
constexpr double kFirstVariance = 0.1;
constexpr double kPriorMembers = 1;
constexpr double kLeastNoise = 0.01;
// Floats hold the sums over this many members, and doubles the sums of those.
constexpr size_t kBatch = 128;

void AddTo(double* sum, const Dense& part) {
  for (size_t row = 0; row < part.rows(); ++row) {
    for (const float x : part[row]) *sum++ += x;
  }
}

// Fits one side's members, and their prior.
class SideFitter {
 public:
  SideFitter(const SparseRows<float>& rows, const Dense& interest)
      : rows_(rows), interest_(interest), count_(FeatureCount(interest.cols())) {
    std::vector<double> gram = Sum(count_ * count_, [&](size_t, Dense& features, double* sum) {
      AddTo(sum, Correlate(features, features.data(), count_));
    });
    const size_t constant = interest.cols();
    members_ = gram[constant * count_ + constant];
    // The ridge lets the interests explain about as much variance as they leave.
    double ridge = 1e-6;
    for (size_t k = 0; k < constant; ++k) ridge += gram[k * count_ + k] / std::max(1.0, members_);
    for (size_t k = 0; k < count_; ++k) gram[k * count_ + k] += k < constant ? ridge : 0.1;
    inverse_gram_ = InvertPositiveDefinite(gram, count_);
  }

  // Sets the prior's mean from the members as they are.
  void Align(Side side, Taste& taste) const {
    const size_t cols = taste.cols();
    const auto cross = Sum(count_ * cols, [&](size_t first, Dense& features, double* sum) {
      AddTo(sum, Correlate(features, taste.means[side].data(first), cols));
    });
    taste.priors[side].weights = Weights(cross, cols);
  }

  // Finds the posteriors. Then, if `learn`, fits the prior and the noise to them.
  void Update(Side side, const RatingScale& scale, bool learn, Taste& taste,
              const Monitor& monitor) const {
    const size_t cols = taste.cols();
    Dense& means = taste.means[side];
    const kernels::Regression problem =
        taste.Problem(side, scale, taste.means[Other(side)], taste.variances[Other(side)]);
    const size_t size = (count_ + cols) * cols + 1;
    const auto sums = Sum(size, [&](size_t first, Dense& features, double* sum) {
      monitor.Check();
      const size_t end = first + features.rows();
      for (size_t row = first; row < end; ++row) features[row - first][interest_.cols()] = 1;
      kernels::Product({features.data(), features.stride(), 1}, features.rows(), count_,
                       TableOf(taste.priors[side].weights), means.data(first));
      Dense moments(cols, cols);
      float* errors = &taste.scatter[side][first];
      kernels::Regress(
          problem, rows_.Range(first, end),
          {means.data(first), taste.variances[side].data(first), errors, moments.data()});
      for (size_t row = first; row < end; ++row, ++errors) {
        if (rows_.degree(row) == 0) features[row - first][interest_.cols()] = 0;
        sum[size - 1] += *errors;
        *errors = taste.ScatterOf(*errors, rows_.degree(row));
      }
      AddTo(sum, Correlate(features, means.data(first), cols));
      AddTo(sum + count_ * cols, moments);
    });
    rows_.Share(means);
    rows_.Share(taste.variances[side]);
    rows_.Share(taste.scatter[side]);
    if (!learn) return;
    const std::span<const double> all = sums;
    taste.priors[side] = PriorFrom(all.first(count_ * cols), all.subspan(count_ * cols), cols);
    taste.noise = static_cast<float>(
        std::max(kLeastNoise, (sums.back() + 1) / static_cast<double>(rows_.entries() + 1)));
  }

 private:
  // Calls body(first row, features, sums) on batches of rows. A member with no ratings has zeros.
  template <typename Body>
  std::vector<double> Sum(size_t size, const Body& body) const {
    return rows_.SumOverRows(size, [&](size_t begin, size_t end, double* sum) {
      for (size_t first = begin; first < end; first += kBatch) {
        Dense features(std::min(kBatch, end - first), count_);
        for (size_t i = 0; i < features.rows(); ++i) {
          if (const size_t degree = rows_.degree(first + i); degree > 0)
            WriteFeatures(interest_[first + i], degree, features.data(i));
        }
        body(first, features, sum);
      }
    });
  }

  // transpose(features) * table.
  static Dense Correlate(const Dense& features, const float* table, size_t cols) {
    Dense result(features.cols(), cols);
    kernels::Product({features.data(), 1, features.stride()}, features.cols(), features.rows(),
                     {table, result.stride()}, result.data());
    return result;
  }

  // Ridge regression of x on the features, given the sum of their products.
  Dense Weights(std::span<const double> cross, size_t cols) const {
    Dense weights(count_, cols);
    for (size_t a = 0; a < count_; ++a) {
      for (size_t k = 0; k < cols; ++k) {
        double sum = 0;
        for (size_t b = 0; b < count_; ++b)
          sum += inverse_gram_[a * count_ + b] * cross[b * cols + k];
        weights[a][k] = static_cast<float>(sum);
      }
    }
    return weights;
  }

  TastePrior PriorFrom(std::span<const double> cross, std::span<const double> moments,
                       size_t cols) const {
    TastePrior prior{Weights(cross, cols), Dense(cols, cols)};
    std::vector<double> covariance(moments.begin(), moments.end());
    for (size_t j = 0; j < cols; ++j) {
      covariance[j * cols + j] += kPriorMembers * kFirstVariance + 1e-4 * members_;
      for (size_t k = 0; k < cols; ++k) {
        for (size_t a = 0; a < count_; ++a)
          covariance[j * cols + k] -= prior.weights[a][j] * cross[a * cols + k];
        covariance[j * cols + k] /= members_ + kPriorMembers;
      }
    }
    const std::vector<double> precision = InvertPositiveDefinite(covariance, cols);
    for (size_t j = 0; j < cols; ++j)
      std::copy_n(&precision[j * cols], cols, prior.precision.data(j));
    // Factors with a mean of zero leave the offsets to column 0, and have meaningful cosines.
    const size_t constant = interest_.cols();
    for (size_t k = 1; k < cols; ++k)
      prior.weights[constant][k] -= static_cast<float>(cross[constant * cols + k] / (members_ + 1));
    return prior;
  }

  const SparseRows<float>& rows_;
  const Dense& interest_;
  size_t count_;        // Of features.
  double members_ = 0;  // That have ratings.
  std::vector<double> inverse_gram_;
};

}  // namespace

Taste RandomTaste(BySide<size_t> members, size_t interest_rank, size_t cols, uint64_t seed) {
  Taste taste{.means = {Dense(members.users, cols),
                        RandomDense(members.items, cols, 0.4F, Mix(seed, cols))},
              .noise = 0.6F};
  for (size_t item = 0; item < members.items; ++item) taste.means.items[item][0] = 0;
  for (const Side side : kSides) {
    taste.variances[side] = Dense(members[side], cols);
    taste.scatter[side].resize(members[side]);
    taste.priors[side] = {Dense(FeatureCount(interest_rank), cols), Dense(cols, cols)};
    for (size_t k = 0; k < cols; ++k) taste.priors[side].precision[k][k] = 1 / kFirstVariance;
  }
  return taste;
}

void FitTaste(const SparseMatrix& values, const RatingScale& scale, const Factors& interest,
              int passes, Taste& taste, Monitor& monitor) {
  const BySide<SideFitter> fitters = {{values.users, interest.users},
                                      {values.items, interest.items}};
  for (const Side side : kSides) fitters[side].Align(side, taste);
  for (int pass = 0; pass < passes; ++pass) {
    monitor.Report(pass, passes);
    // The last pass leaves the priors alone, so that folding a member in repeats its result.
    for (const Side side : kSides)
      fitters[side].Update(side, scale, pass + 1 < passes, taste, monitor);
  }
}

}  // namespace gingham
