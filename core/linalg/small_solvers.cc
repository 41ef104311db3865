#include "core/linalg/small_solvers.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "core/base/error.h"

namespace gingham {

EigenPairs SymmetricEigen(const Dense& a) {
  const auto size = static_cast<Eigen::Index>(a.rows());
  EigenPairs pairs{{}, Dense(a.rows(), a.rows())};
  if (size == 0) return pairs;
  Eigen::MatrixXd matrix(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < size; ++j) matrix(i, j) = (double{a[i][j]} + a[j][i]) / 2;
  }
  // Not BDCSVD: in Eigen 3.4 it returns wrong values for block matrices.
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  if (solver.info() != Eigen::Success) Fail(ErrorCode::kInternal, "an eigensolver diverged");
  for (Eigen::Index j = 0; j < size; ++j) {
    pairs.values.push_back(solver.eigenvalues()(size - 1 - j));
    for (Eigen::Index i = 0; i < size; ++i) {
      pairs.vectors[i][j] = static_cast<float>(solver.eigenvectors()(i, size - 1 - j));
    }
  }
  return pairs;
}

std::vector<double> SolvePositiveDefinite(std::span<const double> a, std::span<const double> b) {
  const auto size = static_cast<Eigen::Index>(b.size());
  const Eigen::MatrixXd matrix = Eigen::Map<const Eigen::MatrixXd>(a.data(), size, size);
  const Eigen::VectorXd x = matrix.ldlt().solve(Eigen::Map<const Eigen::VectorXd>(b.data(), size));
  return {x.begin(), x.end()};
}

std::vector<double> InvertPositiveDefinite(std::span<const double> a, size_t size) {
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::MatrixXd matrix = Eigen::Map<const Eigen::MatrixXd>(a.data(), n, n);
  const Eigen::MatrixXd inverse = matrix.ldlt().solve(Eigen::MatrixXd::Identity(n, n));
  return {inverse.data(), inverse.data() + inverse.size()};
}

}  // namespace gingham
