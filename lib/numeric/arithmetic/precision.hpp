// How a request for N digits turns into bits, tolerances and numbers of nodes.
// `unit` is the number 1 at the working precision: a double, or a BigFloat under --digits.
#pragma once

#include "numeric/arithmetic/bigfloat.hpp"

/// Applies a macro to each working type, for explicit instantiation.
#define EMRI_FOR_EACH_PRECISION(apply) apply(double) apply(BigFloat)

namespace emri {

inline constexpr int min_digits = 17;
inline constexpr int max_digits = 250;

inline int bits_for(double digits) {
  return static_cast<int>(std::ceil(digits * std::numbers::ln10 / std::numbers::ln2));
}

/// The unit for which interpolation_tolerance is 10^(−digits).
inline BigFloat unit_for(int digits) { return {1.0, bits_for(digits * 4.0 / 3)}; }

/// Interpolants keep three quarters of the working digits: 1e-12 in double.
template <Plain R>
double interpolation_tolerance(const R& unit) {
  return std::exp2(-0.75 * bits_of(unit));
}

/// Nodes that reach that tolerance on a panel at least its own length from any singularity.
template <Plain R>
int panel_nodes(const R& unit) {
  return (3 * bits_of(unit) + 7) / 8;
}

}  // namespace emri
