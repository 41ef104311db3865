#include <Eigen/SparseCore>
#include <algorithm>

#include "core/base/error.h"
#include "core/clustering/paper/paper.h"
#include "core/fit/fit.h"
#include "core/lists/list_maker.h"
#include "tests/benchmarks/bench.h"
#include "tests/support/planted_data.h"

namespace gingham {
namespace {

Planted PlantFrom(Arguments arguments) {
  const size_t clusters = std::stoul(arguments[3]);
  return Plant({.members = {std::stoul(arguments[0]), std::stoul(arguments[1])},
                .clusters = {clusters, clusters},
                .ratings_per_user = std::stod(arguments[2]),
                .values = arguments[4] == "stars" ? PlantedValues::kStars : PlantedValues::kThumbs,
                .skew = std::stod(arguments[5])});
}

// The least time of several tries.
double BestSeconds(int tries, int threads, const std::function<void()>& work) {
  double best = 1e9;
  RunOnThreads(threads, [&] {
    for (int i = 0; i < tries; ++i) {
      const Stopwatch watch;
      work();
      best = std::min(best, watch.seconds());
    }
  });
  return best;
}

// Bytes a second, when every thread reads its part of a table far larger than the caches.
double ReadBandwidth() {
  const Dense table = RandomDense(1 << 20, 256, 1, 0);
  std::vector<float> dots(table.rows());
  return static_cast<double>(table.rows() * table.stride() * sizeof(float)) /
         BestSeconds(5, 2, [&] {
           ParallelFor(table.rows(), 4096, [&](size_t begin, size_t end) {
             kernels::Dots(TableOf(table, begin), end - begin, table.data(), &dots[begin]);
           });
         });
}

}  // namespace

Figures BenchSpectral(Arguments arguments) {
  const Planted planted = PlantFrom(arguments);
  const SparseMatrix values = planted.Matrix();
  const RatingScale scale = MeasureScale(values, std::nullopt).scale;
  const SparseMatrix signs = MapValues(
      values, [&](uint32_t, uint32_t, float value) { return scale.IsLike(value) ? 1.0F : -1.0F; });
  PaperResult found;
  const double seconds = BestSeconds(3, 0, [&] {
    Monitor monitor;
    found = RunPaperMethod(
        signs, {Method::kSpectral, {planted.truth.users.count, planted.truth.items.count}},
        monitor);
  });
  return {{"seconds", seconds}, {"accuracy", Accuracy(found.partitions, planted)}};
}

Figures BenchKernel(Arguments arguments) {
  constexpr int kWidth = 32;
  const SparseMatrix matrix = PlantFrom(arguments).Matrix();
  const SparseRows<float>& rows = matrix.users;
  const Dense dense = RandomDense(matrix.items.rows(), kWidth, 1, 0);

  // Row-major on both sides is Eigen's fastest layout for this product.
  using EigenDense = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const std::vector<int> offsets(rows.pattern()->offsets.begin(), rows.pattern()->offsets.end());
  const std::vector<int> indices(rows.pattern()->indices.begin(), rows.pattern()->indices.end());
  const Eigen::Map<const Eigen::SparseMatrix<float, Eigen::RowMajor>> a(
      std::ssize(offsets) - 1, static_cast<int>(dense.rows()), std::ssize(indices), offsets.data(),
      indices.data(), rows.values().data());
  const EigenDense b = Eigen::Map<const EigenDense>(dense.data(), a.cols(), kWidth);
  EigenDense theirs(a.rows(), kWidth);
  Dense ours(rows.rows(), kWidth);
  Figures figures = {{"eigen", BestSeconds(10, 1, [&] { theirs.noalias() = a * b; })},
                     {"one_thread", BestSeconds(20, 1, [&] { Multiply(rows, dense, ours); })},
                     {"two_threads", BestSeconds(20, 2, [&] { Multiply(rows, dense, ours); })}};
  if (!theirs.isApprox(Eigen::Map<const EigenDense>(ours.data(), a.rows(), kWidth), 1e-4F))
    Fail(ErrorCode::kInternal, "the products differ");
  // What must come from or go to memory: the sparse matrix, the dense one and the result.
  figures["bytes"] = static_cast<double>(8 * rows.entries() +
                                         sizeof(float) * kWidth * (rows.rows() + dense.rows()));
  figures["bandwidth"] = ReadBandwidth();
  return figures;
}

Figures BenchTopItems(Arguments arguments) {
  constexpr uint32_t kUsers = 1000;
  const Ratings ratings = RatingsOf(PlantFrom(arguments));
  const Model model = FitModel(ratings);
  const Predictor& predictor = model.predictor;
  const FoldIn fold_in(predictor);
  const ListIndex index(fold_in, model.lists);
  const Trends trends(index.trends);
  const double seconds = BestSeconds(3, 1, [&] {
    for (uint32_t user = 0; user < kUsers; ++user) {
      const auto unrated = [&](uint32_t item) {
        return !std::ranges::binary_search(ratings.values.users.indices(user), item);
      };
      std::vector<KnownRating> history;
      ratings.values.users.ForEach(
          user, [&](uint32_t item, float value) { history.push_back({item, value}); });
      const ListContext context{index, trends, predictor.ProfileOf(Side::kUsers, user),
                                model.rosters.users.labels[user], history};
      if (ListMaker(context).Best(10, unrated).size() != 10)
        Fail(ErrorCode::kInternal, "a list is short");
    }
  });
  return {{"seconds", seconds / kUsers},
          {"rank", static_cast<double>(predictor.interest.items.cols())}};
}

}  // namespace gingham
