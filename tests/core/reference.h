#pragma once

#include <Eigen/Core>

#include "core/linalg/sparse.h"

// Plain dense forms, in double precision, for the fast code to be checked against.

namespace gingham {

inline Eigen::MatrixXd ToEigen(const Dense& a) {
  Eigen::MatrixXd result(a.rows(), a.cols());
  for (Eigen::Index i = 0; i < result.rows(); ++i) {
    for (Eigen::Index j = 0; j < result.cols(); ++j) result(i, j) = a[i][j];
  }
  return result;
}

inline Eigen::MatrixXd ToEigen(const SparseMatrix& a) {
  Dense cells(a.users.rows(), a.items.rows());
  for (size_t user = 0; user < cells.rows(); ++user) {
    a.users.ForEach(user, [&](uint32_t item, float value) { cells[user][item] = value; });
  }
  return ToEigen(cells);
}

inline double Distance(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  return (a - b).cwiseAbs().maxCoeff();
}

// Falling. By JacobiSVD, because BDCSVD is wrong on block matrices in Eigen 3.4.
Eigen::VectorXd SingularValues(const Eigen::MatrixXd& a);

}  // namespace gingham
