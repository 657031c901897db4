// From inner products to errors, in ball arithmetic: Σ = (Γ + diag(1/prior²))⁻¹.
//
// What the balls prove: take the whitened derivatives as the numbers that were computed. Then their
// exact Gram matrix, with the priors, is invertible, and the exact errors that follow from it lie
// in the balls. They say nothing of how far those derivatives are from the true ones; that is the
// business of fisher/budget/budget.hpp.
#pragma once

#include <string>

#include "fisher/parameters.hpp"
#include "numeric/linear/ball_matrix.hpp"

namespace emri {

struct Covariance {
  Ball snr;                // at the source's own distance
  Ball scale;              // Γ at the SNR asked for, over Γ at that distance
  Ball area_factor;        // 1, but for the paper's scaling of solid angles
  Matrix<Ball> fisher;     // over the free parameters, at the SNR asked for
  Matrix<Ball> precision;  // with the priors added
  ProvenInverse inverse;

  /// Σ for the midpoint of `precision`. Times inverse.spread, what follows from it is an enclosure.
  [[nodiscard]] const Matrix<Ball>& matrix() const { return inverse.of_midpoint; }

  /// √(Γ_ii Σ_ii): the factor by which correlations inflate each error.
  [[nodiscard]] std::vector<double> inflation() const;
  /// ρ, the sum of those.
  [[nodiscard]] double conditioning() const;
  /// gᵀΣg, for the midpoint as above.
  template <class R>
  [[nodiscard]] Ball variance_along(const std::vector<R>& gradient) const;
  /// The lower triangular B with BᵀB = scale × Σ. It takes the whitened derivatives to an
  /// orthonormal set.
  [[nodiscard]] Matrix<double> orthonormaliser() const;
};

/// `gram` holds the inner products along axes_of(problem). Throws Inaccurate, naming the
/// degenerate parameters, unless the matrix is proven invertible.
template <class R>
Covariance covariance_of(const Matrix<Ball>& gram, const Problem<R>& problem);

/// Refuses a face-on source whose angles are free: the waveform is not differentiable in them.
template <class R>
void check_orientation(const Problem<R>& problem);

/// The free parameters that take part in the worst degeneracy, as a list in words.
std::string degenerate_names(const std::vector<Parameter>& free,
                             const std::vector<double>& inflation);

}  // namespace emri
