// The checks of the paper's Appendix C: how Γ and Σ depend on the stencil's step, and how Σ answers
// a random perturbation of Γ.
#pragma once

#include <cstdint>

#include "fisher/covariance.hpp"

namespace emri {

/// The steps are multiplied by these powers of ten.
inline constexpr std::array<int, 9> sweep_decades{-16, -12, -8, -4, 0, 1, 2, 3, 4};
/// Results within this of those at the chosen step count as its plateau.
inline constexpr double plateau_tolerance = 1e-6;

/// The largest change of an entry, over the geometric mean of its two diagonal entries.
double scaled_change(const Matrix<Ball>& from, const Matrix<Ball>& to);

struct Stability {
  std::vector<double> fisher_change;      // at each of sweep_decades; NaN where there is no result
  std::vector<double> covariance_change;  // likewise
  double delta =
      0;  // the paper's δ_stability, the worst of the trials; NaN if one lost definiteness
  double condition_raw = 0;
  double condition_scaled = 0;  // of Γ with a unit diagonal
};

/// `sweep` holds the result at each of sweep_decades, if there is one. Γ is perturbed by symmetric
/// matrices with entries uniform in ±`perturbation`.
Stability assess_stability(const Covariance& chosen,
                           const std::vector<std::optional<Covariance>>& sweep, double perturbation,
                           std::uint64_t seed);

}  // namespace emri
