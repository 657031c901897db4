// The homogeneous radial Teukolsky equation for s = −2. With K = (r² + a²)ω − am and Θ' = K/Δ,
//
//   R_in = Δ² e^(−iΘ) ψ:   Δψ'' + (3Δ' − 2iK)ψ' + (4 − λ − 10iωr)ψ = 0,   ψ regular at r₊,
//   R_up =    e^(+iΘ) ψ:   Δψ'' + (2iK − Δ')ψ' − (λ + 6iωr)ψ = 0,         ψ → r³ at infinity,
//
// normalised so that R_in → Δ² e^(−iκr*) at the horizon and R_up → r³ e^(iωr*) at infinity.
// Each ψ starts from a series at its own end and reaches the orbit by Taylor steps in x = r − r₊,
// along a path on which it dominates the other solution.
#pragma once

#include "kerr/geometry.hpp"
#include "teukolsky/series.hpp"

namespace emri {

/// The constants of one radial equation.
template <class S>
struct Wave {
  Primal<S> a;
  Primal<S> m;
  S omega;
  S lambda;

  template <class T>
  [[nodiscard]] auto K(const T& r) const {
    return (r * r + a * a) * omega - a * m;
  }
};

/// R = 2^exponent e^(i phase) `R`, and likewise its r-derivative. The exponent is apart because ψ
/// grows like r^ℓ, beyond the range of a double.
template <class S>
struct RadialSolution {
  Complex<S> R;
  Complex<S> dR;
  S phase;
  Primal<S> exponent;
  Primal<S> error;  // relative; an estimate
};

namespace radial_detail {

// A Taylor step covers at most this fraction of the distance to the singular point r₊, ...
inline constexpr double step_fraction = 0.375;
// ... this many radians or e-folds of ψ, which bounds the digits that cancel, ...
inline constexpr double step_growth = 6;
// ... and this many of the other solution, which rounding excites and the series must also sum.
inline constexpr double step_parasite = 20;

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

/// The equation in x whose ψ' has the coefficient `of_delta` Δ' + `of_k` iK, and whose ψ has
/// `constant` − λ + `of_r` iωr.
template <class S>
PolynomialEquation<S> equation(const Wave<S>& wave, int of_delta, int of_k, int constant,
                               int of_r) {
  using P = Primal<S>;
  const P gap = horizon_gap(wave.a);
  const P horizon = 1 + gap;
  const P one = like(gap, 1);
  return {.d0 = {},
          .d1 = {2 * gap},
          .d2 = {one},
          .p0 = {S(2 * of_delta * gap), of_k * wave.K(horizon)},
          .p1 = {S(2 * of_delta * one), (2 * of_k * horizon) * wave.omega},
          .p2 = times_i(of_k * wave.omega),
          .q0 = {constant - wave.lambda, (of_r * horizon) * wave.omega},
          .q1 = times_i(of_r * wave.omega)};
}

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

/// Carries a solution from `target` − `distance` × `direction` to the real point `target`.
template <class S, Plain P>
Scaled<S> walk(const PolynomialEquation<S>& equation, const SeriesValue<S>& start, const P& target,
               const Complex<P>& direction, P distance) {
  Scaled<S> solution{start};
  solution.keep_in_range();
  SeriesValue<S>& now = solution.value;
  const double longer = stretch(target);
  Complex<P> x = target - distance * direction;
  for (auto moving =
           distance > 0 && now.error<1; any(moving); moving = distance> 0 && now.error < 1) {
    const PolynomialEquation<S> local = equation.about(x);
    const P d0 = modulus(local.d0);
    const P length =
        min(step_fraction * modulus(x), longer * min(step_growth * sqrt(d0 / modulus(local.q0)),
                                                     step_parasite * d0 / modulus(local.p0)));
    distance = max(distance - length, like(length, 0));
    const Complex<P> next = target - distance * direction;
    // A lane that has arrived takes a step too, and discards it.
    const SeriesValue<S> then =
        taylor_step(local, now, select(moving, next - x, direction * (length / 4)));
    now = {select(moving, then.psi, now.psi), select(moving, then.dpsi, now.dpsi),
           select(moving, now.error + then.error, now.error)};
    solution.keep_in_range();
    x = next;
  }
  return solution;
}

/// ψ and ψ' at r, from those at its geodesic part: the two differ at order σ at fixed frequency.
template <class S>
SeriesValue<S> displaced(const PolynomialEquation<S>& equation, const SeriesValue<S>& at,
                         const Primal<S>& x, const S& r) {
  const PolynomialEquation<S> local = equation.about({x});
  const Complex<S> second = -(local.p0 * at.dpsi + local.q0 * at.psi) / local.d0.re;
  const S shift = r - primal(r);
  return {at.psi + shift * at.dpsi, at.dpsi + shift * second, at.error};
}

/// Θ = ωr* − mφ̃.
template <class S>
S theta(const Wave<S>& wave, const S& r) {
  const Primal<S> gap = horizon_gap(wave.a);
  return wave.omega * r +
         (wave.K(1 + gap) * log((r - 1 - gap) / 2) - wave.K(1 - gap) * log((r - 1 + gap) / 2)) /
             (2 * gap);
}

}  // namespace radial_detail

template <class S>
RadialSolution<S> ingoing_solution(const Wave<S>& wave, const S& r) {
  using P = Primal<S>;
  using namespace radial_detail;
  const PolynomialEquation<S> e = equation(wave, 3, -2, 4, -10);
  const P gap = horizon_gap(wave.a);
  const P x = primal(r) - 1 - gap;
  // The Frobenius series converges out to x = 2 gap, and goes like exp(−q0 x/p0).
  const P first = min(x, min(gap, stretch(x) * 8 * modulus(e.p0) / modulus(e.q0)));
  const P distance = x - first;
  const Scaled<S> end =
      walk(e, frobenius_series(e, {x - distance}), x, Complex<P>{like(x, 1)}, distance);
  const auto [psi, dpsi, error] = displaced(e, end.value, x, r);

  const S Delta = kerr_delta(wave.a, r);
  const Complex<S> log_derivative{4 * (r - 1) / Delta, -wave.K(r) / Delta};
  const P horizon_phase = wave.a * wave.m * (0.5 + log(gap) / (1 + gap));
  return {square(Delta) * psi, square(Delta) * (dpsi + log_derivative * psi),
          horizon_phase - theta(wave, r), end.exponent, error};
}

template <class S>
RadialSolution<S> upgoing_solution(const Wave<S>& wave, const S& r) {
  using P = Primal<S>;
  using namespace radial_detail;
  const PolynomialEquation<S> e = equation(wave, -1, 2, 0, -6);
  const P x = primal(r) - 1 - horizon_gap(wave.a);
  // Start off the real axis: the other solution decays on the way down, so rounding cannot excite
  // it. The smallest term of the asymptotic series is about exp(−2ωy); go higher if that fails.
  P y = (18 * stretch(x) + 0.5 * sqrt(abs(primal(wave.lambda)))) / primal(wave.omega) + 4;
  SeriesValue<S> start = asymptotic_series(e, 3, {x, y});
  const P acceptable = 64 * roundoff_of(x);
  for (int attempt = 0; attempt < 12 && !all(start.error < acceptable); ++attempt) {
    y = select(start.error < acceptable, y, 1.5 * y);
    start = asymptotic_series(e, 3, {x, y});
  }
  const Scaled<S> end = walk(e, start, x, times_i(like(x, -1)), y);
  const auto [psi, dpsi, error] = displaced(e, end.value, x, r);
  return {psi, dpsi + times_i(psi) * (wave.K(r) / kerr_delta(wave.a, r)), theta(wave, r),
          end.exponent, error};
}

}  // namespace emri
