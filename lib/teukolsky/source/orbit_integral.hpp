// The amplitudes of one mode (ℓ, m, n) of an eccentric orbit, with ω = mΩ_φ + nΩ_r > 0:
//
//   Z = −2π/(W T_r) ∮ dτ (pole + σ dipole) exp(i(ωt − mφ)),   with R_in for Z_inf and R_up for
//   Z_hor.
//
// The trapezoidal rule in ψ converges exponentially once it resolves the phase. Far from the peak
// of the spectrum the integral cancels, so errors are absolute here, not relative.
#pragma once

#include <span>

#include "teukolsky/radial/sweep.hpp"
#include "teukolsky/source/circle_amplitudes.hpp"

namespace emri {

template <class C>
struct Station {
  Radius<C> radius;
  FourVelocity<Dual<C>> u;
  C shift;  // of r with σ
  C psi;
  Dual<C> time;     // t − ψ/Ω_r
  Dual<C> azimuth;  // φ − ψΩ_φ/Ω_r
  Dual<C> weight;   // dτ/T_r, for both halves of the orbit
};

/// Z = 2^exponent z. The three sizes are on the scale of z, for its value and its slope.
template <class P>
struct OrbitIntegral {
  Complex<Dual<P>> z;
  P exponent;
  Dual<P> spread;    // the integral of the integrand's magnitude
  Dual<P> halving;   // what leaving out every other station would change
  Dual<P> rounding;  // an estimate
};

template <class P>
struct OrbitAmplitudes {
  Wave<Dual<P>> wave;
  OrbitIntegral<P> inf;
  OrbitIntegral<P> hor;
};

namespace orbit_integral_detail {

template <class P>
struct RunningSum {
  std::array<Complex<Dual<P>>, 2> by_parity;
  Dual<P> spread;
  Dual<P> variance;  // The stations round independently.

  void add(int j, const SourceValue<Dual<P>>& term, const Complex<Dual<P>>& phase, const P& error) {
    const Complex<Dual<P>> value = term.value * phase;
    by_parity[j % 2] += value;
    const Dual<P> size(term.spread, magnitude(slope_of(value)));
    spread += size;
    variance += {square(size.value * error), square(size.slope * error)};
  }

  /// `common` is the relative error of `factor`.
  [[nodiscard]] OrbitIntegral<P> times(const Complex<Dual<P>>& factor, const P& exponent,
                                       const P& common) const {
    const Dual<P> gain = sizes(factor);
    const Complex<Dual<P>> sum = by_parity[0] + by_parity[1];
    const Dual<P> noise(sqrt(variance.value), sqrt(variance.slope));
    return {sum * factor, exponent, spread * gain, sizes(by_parity[0] - by_parity[1]) * gain,
            (2 * noise + sizes(sum) * common) * gain};
  }
};

}  // namespace orbit_integral_detail

/// Holds the work space for any number of modes. P may be lanes, each with its own n.
template <class P>
class OrbitIntegrator {
  using S = Dual<P>;

 public:
  template <class C>
  OrbitAmplitudes<P> operator()(const P& a, std::span<const Station<C>> stations, int l, const P& m,
                                const P& n, const S& omega) {
    const AngularValues<S> harmonic = FloatingPoint{}.angular(l, m, a * omega);
    const Wave<S> wave{a, m, omega, harmonic.eigenvalue};
    const int last = static_cast<int>(stations.size()) - 1;
    const auto x_of = [&](int j) -> const C& { return stations[j].radius.x; };
    // R_up dominates inwards under the barrier, and outwards beyond it, so it starts in between.
    int middle = 0;
    while (middle < last && any(omega.value * P(stations[middle].radius.r) < l + 1)) ++middle;
    in_.resize(std::max(in_.size(), stations.size()));
    up_.resize(in_.size());
    const Scaled<S> in = regular_solution(ingoing_equation(wave), P(x_of(0)));
    const Scaled<S> up = outgoing_solution(upgoing_equation(wave), P(x_of(middle)));
    in_[0] = {in.value.psi, in.value.dpsi, P(0.0)};
    up_[middle] = {up.value.psi, up.value.dpsi, P(0.0)};
    sweep_(ingoing_equation(wave), x_of, 0, last, integration_detail::step_reflected, in_);
    sweep_(upgoing_equation(wave), x_of, middle, 0, integration_detail::step_parasite, up_);
    sweep_(upgoing_equation(wave), x_of, middle, last, integration_detail::step_parasite, up_);

    const auto [of_in, of_up] = integrate(stations, wave, harmonic, l, n);
    const Radius<P> inner = stations[0].radius.template as<P>();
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
    return {wave, of_in.times(factor, -up.exponent, common),
            of_up.times(factor * cis(-phase), -in.exponent, common)};
  }

 private:
  using Sum = orbit_integral_detail::RunningSum<P>;

  template <class C>
  EMRI_FLAT_IN_LANES std::pair<Sum, Sum> integrate(std::span<const Station<C>> stations,
                                                   const Wave<S>& wave,
                                                   const AngularValues<S>& harmonic, int l,
                                                   const P& n) const {
    const P roundoff = roundoff_of(n);
    const S sigma = variable(like(n, 0));
    Sum of_in;
    Sum of_up;
    for (int j = 0; j < static_cast<int>(stations.size()); ++j) {
      const Station<C>& at = stations[j];
      const Radius<P> radius = at.radius.template as<P>();
      const S lead = wave.omega * recast<P>(at.time);
      const S turn = lead - wave.m * recast<P>(at.azimuth) + n * P(at.psi);
      const S angle = theta(wave, radius);
      const SourceTerm<S> source(wave, harmonic.at_equator, radius,
                                 {sigma,
                                  {recast<P>(at.u.u0), recast<P>(at.u.u1), recast<P>(at.u.u3), {}},
                                  P(at.shift),
                                  cis(turn) * recast<P>(at.weight)});
      const Complex<S> phase = cis(angle);
      const P error =
          harmonic.error + roundoff * (l + abs(n) * P(at.psi) + magnitude(lead) + magnitude(angle));
      of_in.add(j, source(ingoing_value(wave, radius, in_[j])), conj(phase), error + in_[j].error);
      of_up.add(j, source(upgoing_value(up_[j])), phase, error + up_[j].error);
    }
    return {of_in, of_up};
  }

  RadialSweep<S> sweep_;
  std::vector<SeriesValue<S>> in_;
  std::vector<SeriesValue<S>> up_;
};

}  // namespace emri
