// The amplitudes of one mode (ℓ, m, k, n) of any bound orbit, with ω = mΩ_φ + kΩ_θ + nΩ_r > 0:
//
//   Z = −2π/(WΥ_t) × the mean over both cycles of I exp(i(ωt − mφ)),
//
// with R_in for Z_inf and R_up for Z_hor. The trapezoidal rule in ξ and the midpoint rule in ψ,
// which avoids the poles, converge exponentially once they resolve the phase. A cycle that the
// orbit lacks has one point. Far from the peak of the spectrum the integral cancels, so errors are
// absolute here, not relative.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "teukolsky/angular/spheroidal.hpp"
#include "teukolsky/radial/sweep.hpp"
#include "teukolsky/source/orbit_samples.hpp"

namespace emri {

/// Z = 2^exponent z. The three sizes are on the scale of z, for its value and its slope.
template <class P>
struct OrbitIntegral {
  Complex<Dual<P>> z;
  P exponent;
  Dual<P> spread;    // the integral of the radial integrand's magnitude
  Dual<P> halving;   // what leaving out every other radial point would change
  Dual<P> rounding;  // an estimate, with all that the tolerance has cut off
};

template <class P>
struct OrbitAmplitudes {
  Wave<Dual<P>> wave;
  OrbitIntegral<P> inf;
  OrbitIntegral<P> hor;
  /// The highest harmonic of the polar integrand that its points can show, over its size.
  P polar_edge;
};

/// The indices of a mode, but for n, which may differ between lanes.
struct ModeLine {
  int l;
  int m;
  int k;
  bool with_horizon = true;  // or Z_hor is left at zero, which saves a third of the work
};

namespace orbit_integral_detail {

template <class P>
struct RunningSum {
  std::array<Complex<Dual<P>>, 2> by_parity;
  Dual<P> spread;
  Dual<P> variance;  // The points round independently.
  Dual<P> drift;     // Their errors from the tolerance are not independent.

  void add(int j, const SourceValue<Dual<P>>& term, const Complex<Dual<P>>& phase,
           const P& rounding, const P& truncation) {
    const Complex<Dual<P>> value = term.value * phase;
    by_parity[j % 2] += value;
    spread += sizes(value);
    const Dual<P> size = term.size * Dual<P>(like(rounding, 1), magnitude(slope_of(phase)));
    variance += {square(size.value * rounding), square(size.slope * rounding)};
    drift += size * truncation;
  }

  /// `common` is the relative error of `factor`.
  [[nodiscard]] OrbitIntegral<P> times(const Complex<Dual<P>>& factor, const P& exponent,
                                       const P& common, bool is_one_point) const {
    const Dual<P> gain = sizes(factor);
    const Complex<Dual<P>> sum = by_parity[0] + by_parity[1];
    const Dual<P> noise(sqrt(variance.value), sqrt(variance.slope));
    return {sum * factor, exponent, spread * gain,
            is_one_point ? Dual<P>() : sizes(by_parity[0] - by_parity[1]) * gain,
            (noise + drift + sizes(sum) * common) * gain};
  }
};

template <class P, class C>
Dual<P> phase_at(const CyclePoint<C>& point, const Wave<Dual<P>>& wave, const P& index) {
  return wave.omega * recast<P>(point.time) - wave.m * recast<P>(point.azimuth) +
         index * recast<P>(point.angle);
}

}  // namespace orbit_integral_detail

/// Holds the work space for any number of modes. P may be lanes, each with its own n.
template <class P>
class OrbitIntegrator {
  using S = Dual<P>;

 public:
  /// All series end at the relative `tolerance`, which is the roundoff unless fewer digits will do.
  template <class C>
  OrbitAmplitudes<P> operator()(const OrbitSamples<C>& orbit, const ModeLine& line, const P& n,
                                const S& omega, const P& tolerance) {
    const int l = line.l;
    const P a(orbit.a);
    const P m = like(a, line.m);
    const Spheroidal<S> harmonic = spheroidal_harmonic(l, m, a * omega, tolerance);
    const Wave<S> wave{a, m, omega, harmonic.eigenvalue};
    const P polar_edge = sum_polar_cycle(orbit.polar, wave, harmonic, line.m + line.k);

    const int last = static_cast<int>(orbit.radial.size()) - 1;
    const auto x_of = [&](int j) -> const C& { return orbit.radial[j].radius.x; };
    // R_up dominates inwards under the barrier, and outwards beyond it, so it starts in between.
    int middle = 0;
    while (line.with_horizon && middle < last &&
           any(omega.value * P(orbit.radial[middle].radius.r) < l + 1))
      ++middle;
    in_.resize(std::max(in_.size(), orbit.radial.size()));
    up_.resize(in_.size());
    const PolynomialEquation<S> ingoing = ingoing_equation(wave);
    const PolynomialEquation<S> upgoing = upgoing_equation(wave);
    const Scaled<S> in = regular_solution(ingoing, P(x_of(0)), tolerance);
    const Scaled<S> up = outgoing_solution(upgoing, P(x_of(middle)), tolerance);
    in_[0] = {in.value.psi, in.value.dpsi, P(0.0)};
    up_[middle] = {up.value.psi, up.value.dpsi, P(0.0)};
    sweep_(ingoing, x_of, 0, last, integration_detail::step_reflected, tolerance, in_);
    sweep_(upgoing, x_of, middle, 0, integration_detail::step_parasite, tolerance, up_);
    if (line.with_horizon)
      sweep_(upgoing, x_of, middle, last, integration_detail::step_parasite, tolerance, up_);

    const auto [of_in, of_up] = sum_radial_cycle(orbit, wave, line, n, harmonic.error, tolerance);

    const Radius<P> inner = orbit.radial[0].radius.template as<P>();
    const RadialValue<S> R_in = ingoing_value(wave, inner, in_[0]);
    const RadialValue<S> R_up = upgoing_value(up_[0]);
    const Complex<S> W = wronskian(R_in, R_up, inner);
    // Scaled first, since its norm may be beyond the range of a double.
    const P size = magnitude(W);
    const Complex<S> factor = inverse(W / size) * (-2 * pi_like(m) / size);
    const P phase = horizon_phase(wave);
    const P common = (in.value.error + up.value.error + up_[0].error) *
                         (1 + magnitude(R_in.R * R_up.DR) * inner.over_Delta / size) +
                     roundoff_of(m) * (abs(phase) + l) + in_[last].error + harmonic.error;
    return {wave, of_in.times(factor, -up.exponent, common, last == 0),
            of_up.times(factor * cis(-phase), -in.exponent, common, last == 0), polar_edge};
  }

 private:
  using Sum = orbit_integral_detail::RunningSum<P>;

  /// Leaves the couplings as series in cosχ, and returns OrbitAmplitudes::polar_edge. The phase
  /// turns `winding` = m + k times with ψ.
  template <class C>
  EMRI_FLAT_IN_LANES P sum_polar_cycle(const PolarSamples<C>& polar, const Wave<S>& wave,
                                       const Spheroidal<S>& harmonic, int winding) {
    const P index = like(wave.m, winding);
    means_ = {};
    couplings_.assign(polar.terms, {});
    P edge(0.0);
    P size(0.0);
    for (int i = 0; i < static_cast<int>(polar.points.size()); ++i) {
      const PolarSample<C>& at = polar.points[i];
      const Dual<S> angular = value_from(
          harmonic, [&](int k) { return recast<P>(polar.harmonics[i * polar.degrees + k]); });
      const S phase = orbit_integral_detail::phase_at(at.cycle, wave, index);
      const Complex<P> around{P(polar.turns[i].re), P(polar.turns[i].im)};
      const Complex<S> B{recast<P>(at.B.re), recast<P>(at.B.im)};
      const PolarFactors<S> factors = means_.add(
          wave, angular, {P(at.z), P(at.s), B, cis(phase) * around * recast<P>(at.cycle.weight)});
      const Kernels<Dual<C>>* kernels = &polar.kernels[i * polar.stride];
      for (int q = 0; q < polar.terms; ++q) couplings_[q].add(factors, kernels[q]);

      if (polar.points.size() == 1) return edge;
      const Complex<P> unwound = value_of(B) * value_of(B) * around *
                                 cis(phase.value - index * P(at.psi)) * angular.value.value *
                                 P(kernels->ratio.re.value + kernels->ratio.im.value);
      edge = unwound.im - edge;
      size += magnitude(unwound);
    }
    return abs(edge) / size;
  }

  template <class C>
  EMRI_FLAT_IN_LANES std::pair<Sum, Sum> sum_radial_cycle(const OrbitSamples<C>& orbit,
                                                          const Wave<S>& wave, const ModeLine& line,
                                                          const P& n, const P& angular_error,
                                                          const P& tolerance) const {
    const P roundoff = roundoff_of(n);
    // What the polar sum has lost is the same at every radius.
    const int polar_turns = orbit.polar.points.size() == 1 ? 0 : 4 + line.l + std::abs(line.k);
    const P truncation = (tolerance - roundoff) + roundoff * polar_turns / 4;
    Sum of_in;
    Sum of_up;
    for (int j = 0; j < static_cast<int>(orbit.radial.size()); ++j) {
      const RadialSample<C>& at = orbit.radial[j];
      Couplings<S> couplings = couplings_[0];
      C before = at.cosine;
      C basis = like(before, 1);
      for (std::size_t q = 1; q < couplings_.size(); ++q) {
        before = std::exchange(basis, 2 * at.cosine * basis - before);
        couplings.add(couplings_[q], P(basis));
      }
      const Radius<P> radius = at.radius.template as<P>();
      const S turn = orbit_integral_detail::phase_at(at.cycle, wave, n);
      const S angle = theta(wave, radius);
      const RadialSource<S> source(wave, radius,
                                   {P(at.shift), recast<P>(at.drift), recast<P>(at.speed),
                                    cis(turn) * recast<P>(at.cycle.weight)},
                                   couplings, means_, P(orbit.eta));
      const Complex<S> phase = cis(angle);
      const P error = angular_error + roundoff * (line.l + abs(n * P(at.cycle.angle.value)) +
                                                  abs(wave.omega.value * P(at.cycle.time.value)) +
                                                  magnitude(angle));
      of_in.add(j, source(ingoing_value(wave, radius, in_[j])), conj(phase), error + in_[j].error,
                truncation);
      if (line.with_horizon)
        of_up.add(j, source(upgoing_value(up_[j])), phase, error + up_[j].error, truncation);
    }
    return {of_in, of_up};
  }

  RadialSweep<S> sweep_;
  std::vector<SeriesValue<S>> in_;
  std::vector<SeriesValue<S>> up_;
  PolarMeans<S> means_;
  std::vector<Couplings<S>> couplings_;
};

}  // namespace emri
