// The two solutions ψ of teukolsky/radial/wave.hpp, in floating point. Each starts from a series at
// its own end and reaches the orbit by Taylor steps in x = r − r₊, along a path on which it
// dominates the other solution.
#pragma once

#include "teukolsky/radial/series.hpp"

namespace emri {

/// 2^exponent times a series value.
template <class S>
struct Scaled {
  SeriesValue<S> value;
  Primal<S> exponent = Primal<S>(0.0);

  void keep_in_range() {
    using P = Primal<S>;
    for (int pass = 0; pass < 10; ++pass) {
      const auto large = magnitude(value.psi) > 0x1p100;
      if (!any(large)) return;
      const P factor = select(large, P(0x1p-100), P(1.0));
      value.psi = value.psi * factor;
      value.dpsi = value.dpsi * factor;
      exponent += select(large, P(100.0), P(0.0));
    }
  }
};

namespace integration_detail {

// A Taylor step covers at most this fraction of the distance to the singular point r₊, ...
inline constexpr double step_fraction = 0.375;
// ... this many radians or e-folds of ψ, which bounds the digits that cancel, ...
inline constexpr double step_growth = 6;
// ... and this many of the other solution, which rounding excites and the series must also sum.
inline constexpr double step_parasite = 20;
// Where ψ itself holds much of the other solution, as R_in does beyond the barrier, far fewer.
inline constexpr double step_reflected = 6;

/// At many digits a step can afford to be longer.
template <Plain P>
double stretch(const P& precision) {
  return bits_of(precision) / 53.0;
}

template <Plain P>
P modulus(const Complex<P>& z) {
  return sqrt(norm(z));
}

template <class S>
Primal<S> modulus(const Complex<S>& z) {
  return modulus(Complex{primal(z.re), primal(z.im)});
}

/// The length of a step from x, where `local` has its origin.
template <class S, Plain P>
P step_length(const PolynomialEquation<S>& local, const Complex<P>& x, double fraction,
              double parasite = step_parasite) {
  const P d0 = modulus(local.d0);
  return min(fraction * modulus(x), stretch(d0) * min(step_growth * sqrt(d0 / modulus(local.q0)),
                                                      parasite * d0 / modulus(local.p0)));
}

/// How far to take the Frobenius series, which goes like exp(−q0 x/p0) at first.
template <class S>
Primal<S> frobenius_reach(const PolynomialEquation<S>& equation, double fraction) {
  const Primal<S>& convergence_radius = equation.d1.re;
  return min(fraction * convergence_radius,
             stretch(convergence_radius) * 8 * modulus(equation.p0) / modulus(equation.q0));
}

/// How far above the real axis the asymptotic series is first tried. Its smallest term is about
/// exp(−2ωy), and p2 = 2iω.
template <class S, class Efolds>
Primal<S> asymptotic_height(const PolynomialEquation<S>& equation, const Efolds& efolds) {
  return (efolds + sqrt(modulus(equation.q0))) / modulus(equation.p2) + 4;
}

/// Carries a solution from `target` − `distance` × `direction` to the real point `target`.
template <class S, Plain P>
EMRI_FLAT_IN_LANES Scaled<S> walk(const PolynomialEquation<S>& equation,
                                  const SeriesValue<S>& start, const P& target,
                                  const Complex<P>& direction, P distance, const P& tolerance) {
  Scaled<S> solution{start};
  solution.keep_in_range();
  SeriesValue<S>& now = solution.value;
  Complex<P> x = target - distance * direction;
  for (;;) {
    const auto moving = (distance > 0) && (now.error < 1);
    if (!any(moving)) return solution;
    const PolynomialEquation<S> local = equation.about(x);
    const P length = step_length(local, x, step_fraction);
    distance = max(distance - length, like(length, 0));
    const Complex<P> next = target - distance * direction;
    // A lane that has arrived takes a step too, and discards it.
    const SeriesValue<S> then =
        taylor_step(local, now, select(moving, next - x, direction * (length / 4)), tolerance);
    now = {select(moving, then.psi, now.psi), select(moving, then.dpsi, now.dpsi),
           select(moving, now.error + then.error, now.error)};
    solution.keep_in_range();
    x = next;
  }
}

}  // namespace integration_detail

/// At x, the solution that is regular at the horizon and 1 there. Each series ends at `tolerance`.
template <class S>
Scaled<S> regular_solution(const PolynomialEquation<S>& equation, const Primal<S>& x,
                           const Primal<S>& tolerance) {
  using namespace integration_detail;
  const Primal<S> distance = x - min(x, frobenius_reach(equation, 0.5));
  return walk(equation, frobenius_series(equation, {x - distance}, tolerance), x,
              Complex<Primal<S>>{like(x, 1)}, distance, tolerance);
}

/// At x, the solution that tends to x³ at infinity.
template <class S>
Scaled<S> outgoing_solution(const PolynomialEquation<S>& equation, const Primal<S>& x,
                            const Primal<S>& tolerance) {
  using namespace integration_detail;
  // Start off the real axis: the other solution decays on the way down, so rounding cannot excite
  // it.
  Primal<S> y = asymptotic_height(equation, -log(tolerance));
  SeriesValue<S> start = asymptotic_series(equation, 3, {x, y}, tolerance);
  const Primal<S> acceptable = 64 * tolerance;
  for (int attempt = 0; attempt < 12 && !all(start.error < acceptable); ++attempt) {
    y = select(start.error < acceptable, y, 1.5 * y);
    start = asymptotic_series(equation, 3, {x, y}, tolerance);
  }
  return walk(equation, start, x, times_i(like(x, -1)), y, tolerance);
}

}  // namespace emri
