// The inverse of a symmetric positive definite matrix of balls.
//
// Inverting entry by entry would lose the correlations between the errors, and with them every
// digit of a well-determined combination. So the midpoint M is inverted, and the radii R enter
// through one number, δ = Σ_ij R_ij √(M⁻¹_ii M⁻¹_jj). Since |v_i| ≤ √(M⁻¹_ii vᵀMv), every matrix A
// in the balls has |vᵀ(A − M)v| ≤ δ vᵀMv. If δ < 1, then A is positive definite and
//
//   M⁻¹/(1 + δ) ≤ A⁻¹ ≤ M⁻¹/(1 − δ)   as quadratic forms.
#pragma once

#include <optional>

#include "numeric/arithmetic/ball.hpp"
#include "numeric/linear/matrix.hpp"

namespace emri {

struct ProvenInverse {
  Matrix<Ball> of_midpoint;
  Matrix<Ball> root;  // lower triangular, with rootᵀ root = of_midpoint
  /// Holds [1/(1 + δ), 1/(1 − δ)]. A quadratic form of any inverse, and the square root of the
  /// determinant of any 2 × 2 block on its diagonal, lie within that of of_midpoint times this.
  Ball spread;
};

/// Nothing unless every matrix in the balls is proven positive definite, with δ below 1%.
std::optional<ProvenInverse> proven_inverse(const Matrix<Ball>& matrix);

}  // namespace emri
