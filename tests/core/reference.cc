#include "tests/core/reference.h"

#include <Eigen/SVD>

namespace gingham {

Eigen::VectorXd SingularValues(const Eigen::MatrixXd& a) {
  // Square, so that no QR step is needed, which takes long to compile.
  const Eigen::Index size = std::max(a.rows(), a.cols());
  Eigen::MatrixXd square = Eigen::MatrixXd::Zero(size, size);
  square.topLeftCorner(a.rows(), a.cols()) = a;
  return Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner>(square).singularValues();
}

}  // namespace gingham
