// The energy fluxes of the pair of modes (ℓ, ±m), in units of q²:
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

/// α/ω³, where α is the factor of Teukolsky and Press. It is negative where κ is.
template <class S>
S horizon_factor(const Wave<S>& wave) {
  const auto& [a, m, omega, lambda] = wave;
  const Primal<S> gap = horizon_gap(a);
  const Primal<S> diameter = 2 * (1 + gap);
  const Primal<S> epsilon2 = square(gap / (2 * diameter));
  const S kappa = horizon_wavenumber(wave);
  const S c = a * omega;
  const S starobinsky =
      (square(lambda + 2) + 4 * c * (m - c)) * (square(lambda) + 36 * c * (m - c)) +
      (2 * lambda + 3) * 48 * c * (2 * c - m) + 144 * square(omega * gap);
  return 256 * power(diameter, 5) * kappa * (square(kappa) + 4 * epsilon2) *
         (square(kappa) + 16 * epsilon2) / starobinsky;
}

/// The energy flux over ω|Z|², at infinity and at the horizon.
template <class S>
std::pair<S, S> action_weights(const Wave<S>& wave) {
  const Primal<S> turn = 2 * pi_like(wave.m);
  return {1 / (turn * power(wave.omega, 3)), horizon_factor(wave) / turn};
}

template <class S, class Method = FloatingPoint>
ScaledMode<S> radiated_mode(const Orbit<S>& orbit, int l, const Primal<S>& m,
                            const Method& method = {}) {
  const auto [wave, inf, hor, error] = amplitudes(orbit, l, m, method);
  const auto [of_inf, of_hor] = action_weights(wave);
  return {{inf.z, wave.omega * of_inf * norm(inf.z), inf.exponent},
          {hor.z, wave.omega * of_hor * norm(hor.z), hor.exponent},
          wave.lambda,
          error + roundoff_of(m) * magnitude(wave.omega) / magnitude(horizon_wavenumber(wave))};
}

/// A mode and its first derivative in σ.
template <Plain P, class Method = FloatingPoint>
ScaledMode<Dual<P>> linearised_mode(const P& a, const P& r, int l, const P& m, Fixed fixed,
                                    const Method& method = {}) {
  return radiated_mode(circular_orbit(a, r, variable(like(r, 0)), fixed), l, m, method);
}

}  // namespace emri
