// From the integrals of a mode over its orbit to its fluxes, with each kind of error kept apart.
#pragma once

#include "modes/finishing.hpp"
#include "teukolsky/source/orbit_integral.hpp"

namespace emri {

/// A mode before it is judged.
template <class R>
struct Trial {
  Contribution<R> term;  // with the errors of rounding and of the series alone
  FluxSet<R> aliasing;
  double relative_aliasing = 0;
  double of_input = 0;    // relative; what the rounding of the orbit's decimals may add
  double unresolved = 0;  // the largest change on halving the radial points, over the integrand
};

/// What goes into a mode's integral, and its errors.
template <class P>
struct TrialInput {
  ModeIndex index;
  Dual<P> omega;        // Where this is next to zero, the integral is taken a little away from it.
  P frequency_error;    // absolute, of this ω
  P frequency_scale;    // over which a mode at the horizon changes
  Dual<P> phase_error;  // of ωt
  double orbit_error;   // relative; see orbit_rounding
  double polar_error;   // relative, of 1 − x
};

namespace trial_detail {

// Against 160-bit results, errors reach a quarter of this times the integrator's own measure.
inline constexpr double rounding_safety = 2;

/// Halving the points at least squares the relative error of the trapezoidal rule, once it
/// resolves the phase. The power 3/2 allows for a faint part that converges more slowly.
template <class P>
Dual<P> aliasing_of(const OrbitIntegral<P>& x) {
  const auto part = [](const P& change, const P& spread) {
    return change == 0 ? change : change * sqrt(change / spread);
  };
  return {part(x.halving.value, x.spread.value), part(x.halving.slope, x.spread.slope)};
}

/// Infinity or the horizon, where F/ω = weight × |Z|².
template <class P>
struct Boundary {
  Dual<P> omega;
  Dual<P> weight;
  Dual<P> weight_error;
  P drift;  // the relative error that ω gives Z
  FluxKind energy, momentum, polar;
};

template <class R, class P>
ScaledRadiation<Dual<P>> add_boundary(Trial<R>& trial, const OrbitIntegral<P>& x,
                                      const Boundary<P>& at, const TrialInput<P>& input,
                                      const R& unit) {
  const auto [l, m, k, n] = input.index;
  const int exponent = 2 * static_cast<int>(to_double(x.exponent));
  const Dual<P> size = sizes(x.z);
  const Dual<P> power = norm(x.z);
  const Dual<P> rounding =
      rounding_safety * (x.rounding + x.spread * input.phase_error) + size * at.drift;
  const Dual<P> aliasing = aliasing_of(x);
  const auto of_power = [&](const Dual<P>& error) { return (2 * size + error) * error; };
  const Dual<P> action = at.weight * power;
  const Dual<P> rounded = sizes(at.weight) * of_power(rounding) + at.weight_error * sizes(power);
  const Dual<P> aliased = sizes(at.weight) * of_power(aliasing);
  const auto carry = [&](FluxKind q, const Dual<P>& value, const Dual<P>& error,
                         const Dual<P>& alias) {
    trial.term.fluxes[q] += unscaled(value, exponent, unit);
    trial.term.error[q] += unscaled(error, exponent, unit);
    trial.aliasing[q] += unscaled(alias, exponent, unit);
  };
  const Dual<P> energy = at.omega * action;
  const Dual<P> rate = sizes(at.omega);
  carry(at.energy, energy, rate * rounded, rate * aliased);
  for (const auto& [q, index] : {std::pair{at.momentum, m}, {radial_action, n}, {at.polar, k}}) {
    if (index != 0) carry(q, index * action, std::abs(index) * rounded, std::abs(index) * aliased);
  }
  if (at.energy == energy_inf) {
    const Dual<P> factor = 1 / square(square(at.omega));
    carry(strain_power, factor * power, sizes(factor) * of_power(rounding),
          sizes(factor) * of_power(aliasing));
  }

  // The largest among Z and the fluxes of energy and of angular momentum.
  const auto relative = [&](const Dual<P>& of_z, const Dual<P>& of_action) {
    return std::max({2 * worst_ratio(of_z, size), worst_ratio(rate * of_action, sizes(energy)),
                     input.index.m == 0 ? 0 : worst_ratio(of_action, sizes(action))});
  };
  const P per_roundoff = input.orbit_error / roundoff_of(at.drift);
  const Dual<P> moved = x.spread * ((2 + l + std::abs(n)) * input.orbit_error) +
                        size * (at.drift * per_roundoff + std::abs(k) * input.polar_error);
  double& error = trial.term.mode.error;
  error = max(error, relative(rounding, rounded));
  trial.relative_aliasing = max(trial.relative_aliasing, relative(aliasing, aliased));
  trial.of_input =
      max(trial.of_input, relative(moved, sizes(at.weight) * of_power(moved) +
                                              at.weight_error * sizes(power) * per_roundoff));
  trial.unresolved = max(trial.unresolved, worst_ratio(x.halving, x.spread));
  return {x.z, energy, x.exponent};
}

}  // namespace trial_detail

template <class R, class P>
Trial<R> trial_of(const OrbitAmplitudes<P>& amplitudes, const TrialInput<P>& input, const R& unit) {
  using namespace trial_detail;
  const Wave<Dual<P>>& wave = amplitudes.wave;
  const P offset = abs(wave.omega.value - input.omega.value) + input.frequency_error;
  const P slow = offset / wave.omega.value;
  // The horizon's weight goes smoothly through ω = 0, so it takes the true frequency.
  const Wave<Dual<P>> exact{wave.a, wave.m, input.omega, wave.lambda};
  const Dual<P> gain = horizon_gain(exact);
  Trial<R> trial;
  const auto inf = add_boundary<R, P>(trial, amplitudes.inf,
                                      {wave.omega,
                                       weight_at_infinity(wave),
                                       {},
                                       (input.index.l + 2) * slow,
                                       energy_inf,
                                       momentum_inf,
                                       polar_inf},
                                      input, unit);
  const auto hor = add_boundary<R, P>(
      trial, amplitudes.hor,
      {input.omega, horizon_wavenumber(exact) * gain, sizes(gain) * (2 * input.frequency_error),
       offset / (wave.omega.value + input.frequency_scale), energy_hor, momentum_hor, polar_hor},
      input, unit);
  trial.term.mode = finished(ScaledMode<Dual<P>>{inf, hor, wave.lambda, P(0.0)}, input.index,
                             trial.term.mode.error + to_double(slow), unit);
  trial.term.omega = unscaled(input.omega, 0, unit);
  return trial;
}

template <class R>
Contribution<R> accepted(Trial<R> trial) {
  add_to(trial.term.error, trial.aliasing);
  trial.term.mode.error += trial.relative_aliasing;
  return trial.term;
}

}  // namespace emri
