// Distances in a flat universe of matter and a cosmological constant.
#pragma once

#include "inspiral/source.hpp"
#include "numeric/arithmetic/precision.hpp"
#include "numeric/interpolation/chebyshev.hpp"
#include "support/errors.hpp"

namespace emri {

inline constexpr double max_redshift = 20;

/// D_L = (1 + z)(c/H₀) ∫ dz/√(Ω_m(1 + z)³ + 1 − Ω_m) in Gpc, for H₀ in km/s/Mpc.
template <Plain R>
R luminosity_distance(const R& z, const R& hubble, const R& omega_matter) {
  const ChebyshevGrid<R> grid(panel_nodes(z), z);
  const int panels = 1 + static_cast<int>(4 * to_double(z));
  std::vector<R> values(grid.size());
  R integral = like(z, 0);
  for (int i = 0; i < panels; ++i) {
    const Interval<R> panel{z * i / panels, z * (i + 1) / panels};
    for (int j = 0; j < grid.size(); ++j) {
      values[j] = 1 / sqrt(1 + omega_matter * (power(1 + panel.from_unit(grid.node(j)), 3) - 1));
    }
    const std::vector<R> series = grid.fit(values);
    if (!(chebyshev_tail(series) <= interpolation_tolerance(z))) {
      throw Inaccurate("The luminosity distance did not converge.");
    }
    integral += chebyshev_value(chebyshev_integral(series), like(z, 1)) * z / (2 * panels);
  }
  return (1 + z) * integral * light_speed(z) / (1e6 * hubble);
}

/// Its inverse, with the derivative in ln D_L. Both are NaN beyond the largest redshift.
inline Dual<double> redshift_at(double distance, double hubble, double omega_matter) {
  const double hubble_length = light_speed(1.0) / (1e6 * hubble);
  double z = min(distance / hubble_length, max_redshift);
  for (int i = 0; i < 50 && z <= max_redshift; ++i) {
    const double own = luminosity_distance(z, hubble, omega_matter);
    const double slope =
        own / (1 + z) + (1 + z) * hubble_length / sqrt(1 + omega_matter * (power(1 + z, 3) - 1));
    const double step = (own - distance) / slope;
    z -= step;
    if (abs(step) <= 1e-13 * z) return {z, distance / slope};
  }
  return {no_value, no_value};
}

}  // namespace emri
