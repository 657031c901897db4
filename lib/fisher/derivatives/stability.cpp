#include "fisher/derivatives/stability.hpp"

#include <Eigen/Eigenvalues>
#include <random>

namespace emri {
namespace {

constexpr int trials = 16;

/// The largest eigenvalue of diag(scale) × matrix × diag(scale), which rounding does not disturb.
double largest_eigenvalue(const Matrix<Ball>& matrix, const Eigen::VectorXd& scale) {
  Eigen::MatrixXd scaled(scale.size(), scale.size());
  for (Eigen::Index i = 0; i < scale.size(); ++i) {
    for (Eigen::Index j = 0; j < scale.size(); ++j)
      scaled(i, j) = to_double(matrix[i][j]) * scale(i) * scale(j);
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scaled, Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success) throw Inaccurate("A condition number did not converge.");
  return solver.eigenvalues().maxCoeff();
}

double condition_number(const Covariance& covariance, const Eigen::VectorXd& scale) {
  return largest_eigenvalue(covariance.precision, scale) *
         largest_eigenvalue(covariance.matrix(), scale.cwiseInverse());
}

double delta_stability(const Covariance& covariance, double perturbation, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const std::size_t n = covariance.matrix().size();
  double worst = 0;
  for (int trial = 0; trial < trials; ++trial) {
    Matrix<Ball> perturbed = covariance.precision;
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        // Not a standard distribution, whose numbers would differ between libraries.
        perturbed[i][j] += Ball(perturbation * (static_cast<double>(random()) * 0x1p-63 - 1));
        perturbed[j][i] = perturbed[i][j];
      }
    }
    const auto inverse = proven_inverse(perturbed);
    if (!inverse) return no_value;
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const Ball change = inverse->of_midpoint[i][j] / covariance.matrix()[i][j] - 1;
        if (change.is_finite()) worst = max(worst, abs(to_double(change)));
      }
    }
  }
  return worst;
}

}  // namespace

double scaled_change(const Matrix<Ball>& from, const Matrix<Ball>& to) {
  double worst = 0;
  for (std::size_t i = 0; i < from.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      worst = max(worst, abs(to_double((to[i][j] - from[i][j]) / sqrt(from[i][i] * from[j][j]))));
    }
  }
  return worst;
}

Stability assess_stability(const Covariance& chosen,
                           const std::vector<std::optional<Covariance>>& sweep, double perturbation,
                           std::uint64_t seed) {
  const auto n = static_cast<Eigen::Index>(chosen.matrix().size());
  Eigen::VectorXd to_unit_diagonal(n);
  for (Eigen::Index i = 0; i < n; ++i)
    to_unit_diagonal(i) = 1 / sqrt(to_double(chosen.precision[i][i]));
  Stability stability{{},
                      {},
                      delta_stability(chosen, perturbation, seed),
                      condition_number(chosen, Eigen::VectorXd::Ones(n)),
                      condition_number(chosen, to_unit_diagonal)};
  for (const std::optional<Covariance>& other : sweep) {
    stability.fisher_change.push_back(other ? scaled_change(chosen.precision, other->precision)
                                            : no_value);
    stability.covariance_change.push_back(other ? scaled_change(chosen.matrix(), other->matrix())
                                                : no_value);
  }
  return stability;
}

}  // namespace emri
