// A mode (ℓ, m, k, n) of an orbit, with ω = mΩ_φ + kΩ_θ + nΩ_r, and what it adds to the fluxes.
// Every flux counts the pair of modes (m, k, n) and (−m, −k, −n), and is in units of q².
#pragma once

#include <array>

#include "modes/indices.hpp"
#include "numeric/arithmetic/complex.hpp"

namespace emri {

/// The relative accuracy of every quantity of a single mode in double, complex ones by modulus.
inline constexpr double mode_tolerance = 1e-10;

template <class R>
struct Radiation {
  Complex<Dual<R>> z;
  Dual<R> flux;  // of energy
};

/// In double, a value below the normal range (2e-308) is rounded to zero.
template <class R>
struct Mode {
  ModeIndex index;
  Radiation<R> inf;
  Radiation<R> hor;
  Dual<R> eigenvalue;
  /// An estimate of the largest relative error among the amplitudes and fluxes. It includes the
  /// cancellation of the mode's integral, and in a faint term of a sum it may exceed 1.
  double error = 0;
};

/// The other mode of the pair, from Z(ℓ, −m, −k, −n) = (−1)^(ℓ + k) conj Z(ℓ, m, k, n).
template <class R>
Mode<R> mirrored(Mode<R> mode) {
  mode.index = mirrored(mode.index);
  for (Radiation<R>* part : {&mode.inf, &mode.hor})
    part->z = (mode.index.l + mode.index.k) % 2 == 0 ? conj(part->z) : -conj(part->z);
  return mode;
}

/// With F a pair's flux of energy, those of angular momentum, of radial action and of polar action
/// are mF/ω, nF/ω and kF/ω. The strain's power is |Z_inf/ω²|².
enum FluxKind : int {
  energy_inf,
  energy_hor,
  momentum_inf,
  momentum_hor,
  radial_action,
  polar_inf,
  polar_hor,
  strain_power,
  flux_kind_count
};

template <class R>
using FluxSet = std::array<Dual<R>, flux_kind_count>;

template <class R>
void add_to(FluxSet<R>& sum, const FluxSet<R>& term) {
  for (int q = 0; q < flux_kind_count; ++q) sum[q] += term[q];
}

/// The larger of a ratio's two parts. Infinite for NaN, and zero where the numerator is.
template <class P>
double worst_ratio(const Dual<P>& x, const Dual<P>& y) {
  const auto ratio = [](const P& u, const P& v) { return u == 0 ? 0 : to_double(u / v); };
  const double value = ratio(x.value, y.value);
  const double slope = ratio(x.slope, y.slope);
  return value + slope < infinity ? max(value, slope) : infinity;
}

/// A mode as a term of a sum.
template <class R>
struct Contribution {
  Mode<R> mode;
  Dual<R> omega;
  FluxSet<R> fluxes;
  FluxSet<R> error;  // absolute; an estimate
};

template <class R>
Contribution<R> mirrored(Contribution<R> term) {
  term.mode = mirrored(term.mode);
  term.omega = -term.omega;
  return term;
}

/// The errors that a mode may bring into a sum, as parts of a scale for each flux.
template <class R>
struct ErrorTolerance {
  FluxSet<R> scale;        // or zero, for the modes' own sizes
  double cut = 0;          // for each error that more points or more terms would remove
  double rounding = 0;     // for what only more bits would
  int first = energy_inf;  // Only the fluxes from first to last count.
  int last = polar_hor;
  bool with_horizon = true;  // or nothing is computed of it

  [[nodiscard]] bool has_scale() const { return scale[first].value != 0; }
};

}  // namespace emri
