#include <Eigen/SparseCore>
#include <algorithm>
#include <numeric>

#include "core/base/error.h"
#include "core/fit/fit.h"
#include "core/lists/source.h"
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
  LargeVector<uint32_t> spare;
  const auto timed = [&](int threads, float precision, const std::function<void()>& work) {
    const double seconds = BestSeconds(20, threads, work);
    if (!theirs.isApprox(Eigen::Map<const EigenDense>(ours.data(), a.rows(), kWidth), precision))
      Fail(ErrorCode::kInternal, "the products differ");
    return seconds;
  };
  const auto exact = [&] { Multiply(rows, dense, ours); };
  const auto rough = [&] { MultiplyRoughly(rows, dense, spare, ours); };
  Figures figures = {{"eigen", BestSeconds(10, 1, [&] { theirs.noalias() = a * b; })},
                     {"one_thread", timed(1, 1e-4F, exact)},
                     {"two_threads", timed(2, 1e-4F, exact)},
                     {"half_precision", timed(2, 5e-3F, rough)}};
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
  const LiveCounts counts(model.lists, index.trends);
  const auto list_of = [&](uint32_t user, const std::vector<uint32_t>* scanned) {
    const auto unrated = [&](uint32_t item) {
      return !std::ranges::binary_search(ratings.values.users.indices(user), item);
    };
    std::vector<KnownRating> history;
    ratings.values.users.ForEach(
        user, [&](uint32_t item, float value) { history.push_back({item, value}); });
    const ListContext context{index, counts, predictor.ProfileOf(Side::kUsers, user),
                              model.rosters.users.labels[user], history};
    std::vector<uint32_t> items;
    for (const Selected& each : Recommendations(context).Run({unrated, scanned}, {10, &context}))
      items.push_back(each.item);
    return items;
  };
  std::vector<std::vector<uint32_t>> lists(kUsers);
  const double seconds = BestSeconds(3, 1, [&] {
    for (uint32_t user = 0; user < kUsers; ++user) lists[user] = list_of(user, nullptr);
  });
  // Naming every item as one that may pass makes each source score them all, with no index.
  constexpr uint32_t kChecked = 200;
  std::vector<uint32_t> all(index.items());
  std::iota(all.begin(), all.end(), 0);
  double shared = 0;
  for (uint32_t user = 0; user < kChecked; ++user) {
    for (const uint32_t item : list_of(user, &all))
      shared += static_cast<double>(std::ranges::count(lists[user], item));
  }
  return {{"seconds", seconds / kUsers},
          {"recall", shared / (10 * kChecked)},
          {"items", static_cast<double>(all.size())},
          {"rank", static_cast<double>(predictor.interest.items.cols())}};
}

}  // namespace gingham
