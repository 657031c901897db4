// How far the errors move when the derivatives change, measured on the nodes of the timeline.
#pragma once

#include <numeric>

#include "fisher/covariance.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {

/// The exact derivatives J on the nodes of the timeline, for comparing others with.
template <class R>
class Comparison {
 public:
  Comparison(const Plan<R>& plan, const Derivatives<R>& exact, const Covariance& covariance,
             Simd simd)
      : exact_(exact),
        simd_(simd),
        metric_(plan, exact.phase_rate, simd),
        B_(covariance.orthonormaliser()),
        columns_(metric_.columns(exact, Edges::ignored)) {}

  /// ‖δJ R⁻¹‖ in the Frobenius norm, which bounds the spectral one.
  [[nodiscard]] double bound(const Derivatives<R>& other) const {
    const Change change = change_to(other);
    const std::vector<double> squares = leverages(change.columns, B_, simd_);
    return change.size * sqrt(std::accumulate(squares.begin(), squares.end(), 0.0));
  }

  /// The largest change of a reported error, to first order: the error on g·θ moves by
  /// −(JΣg)·(δJΣg)/(gᵀΣg) of itself.
  [[nodiscard]] double first_order(const Derivatives<R>& other) const {
    const Change change = change_to(other);
    Matrix<double> own(columns_.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
      for (const R& entry : columns_[i]) own[i].push_back(to_double(entry));
    }
    Matrix<double> gradients = square_matrix(B_.size(), 0.0);
    gradients.emplace_back();
    for (std::size_t i = 0; i < B_.size(); ++i) {
      gradients[i][i] = 1;
      gradients.back().push_back(to_double(exact_.t_end_gradient[i]));
    }
    double worst = 0;
    for (const std::vector<double>& g : gradients) {
      std::vector<double> u;
      for (const std::vector<double>& row : B_) u.push_back(dot_product(row, g));
      const std::vector<double> v = combination(B_, u);
      if (largest(u) > 0)
        worst = max(worst, abs(dot_product(combination(own, v), combination(change.columns, v))) /
                               dot_product(u, u));
    }
    return change.size * worst;
  }

 private:
  /// δJ, as `size` times columns of order one: at many digits its square would underflow.
  struct Change {
    Matrix<double> columns;
    double size = 0;
  };

  [[nodiscard]] Change change_to(const Derivatives<R>& other) const {
    const Matrix<R> columns = metric_.columns(other, Edges::ignored);
    Change change{Matrix<double>(columns.size())};
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t row = 0; row < columns[i].size(); ++row)
        change.columns[i].push_back(to_double(columns[i][row] - columns_[i][row]));
      change.size = max(change.size, largest(change.columns[i]));
    }
    for (std::vector<double>& column : change.columns) {
      for (double& entry : column) entry = change.size > 0 ? entry / change.size : 0;
    }
    return change;
  }

  const Derivatives<R>& exact_;
  Simd simd_;
  NodeMetric metric_;
  Matrix<double> B_;
  Matrix<R> columns_;
};

}  // namespace emri
