// The energy fluxes of a pair of modes, in units of q²:
//
//   flux_inf = |Z_inf|²/(2πω²),   flux_hor = α |Z_hor|²/(2πω²).
#pragma once

#include "teukolsky/source/circle_amplitudes.hpp"

namespace emri {

/// What a mode sends through one boundary: Z = 2^exponent z and flux = 4^exponent `flux`.
template <class S>
struct ScaledRadiation {
  Complex<S> z;
  S flux;
  Primal<S> exponent;
};

template <class S>
struct ScaledMode {
  ScaledRadiation<S> inf;
  ScaledRadiation<S> hor;
  S eigenvalue;
  Primal<S> error;
};

/// κ = ω − ma/(2r₊).
template <class S>
S horizon_wavenumber(const Wave<S>& wave) {
  return wave.omega - wave.m * wave.a / (2 * (1 + horizon_gap(wave.a)));
}

/// α/(2πω³κ), where α is the factor of Teukolsky and Press. The flux into the horizon is ωκ|Z|²
/// times this.
template <class S>
S horizon_gain(const Wave<S>& wave) {
  const auto& [a, m, omega, lambda] = wave;
  const Primal<S> gap = horizon_gap(a);
  const Primal<S> diameter = 2 * (1 + gap);
  const Primal<S> epsilon2 = square(gap / (2 * diameter));
  const S kappa = horizon_wavenumber(wave);
  const S c = a * omega;
  const S starobinsky =
      (square(lambda + 2) + 4 * c * (m - c)) * (square(lambda) + 36 * c * (m - c)) +
      (2 * lambda + 3) * 48 * c * (2 * c - m) + 144 * square(omega * gap);
  return 128 * power(diameter, 5) / pi_like(m) * (square(kappa) + 4 * epsilon2) *
         (square(kappa) + 16 * epsilon2) / starobinsky;
}

/// The flux to infinity is ω|Z|² times this.
template <class S>
S weight_at_infinity(const Wave<S>& wave) {
  return 1 / (2 * pi_like(wave.m) * power(wave.omega, 3));
}

/// A mode of a circle, and its first derivative in σ.
template <Plain P, class Method = FloatingPoint>
ScaledMode<Dual<P>> linearised_mode(const P& a, const P& r, int l, const P& m, Fixed fixed,
                                    const Method& method = {}) {
  const auto [wave, inf, hor, error] = amplitudes(circular_orbit(a, r, fixed), l, m, method);
  const Dual<P> kappa = horizon_wavenumber(wave);
  return {{inf.z, wave.omega * weight_at_infinity(wave) * norm(inf.z), inf.exponent},
          {hor.z, wave.omega * kappa * horizon_gain(wave) * norm(hor.z), hor.exponent},
          wave.lambda,
          error + roundoff_of(m) * magnitude(wave.omega) / magnitude(kappa)};
}

}  // namespace emri
