// The three series of teukolsky/radial/equation.hpp, each summed at x = 1 after a change of scale.
// A series that does not converge returns an infinite error; nothing here throws.
#pragma once

#include "teukolsky/radial/summation.hpp"

namespace emri {

inline constexpr int terms_per_check = 4;

/// Sums a Taylor series from its first two terms, where d0 = −1, and shows `keep` every term.
template <class T, class Keep>
SeriesSum<T> taylor_series(const PolynomialEquation<T>& equation, Complex<T> t1, Complex<T> t2,
                           const Primal<T>& tolerance, Keep keep) {
  Complex<T> t0;
  SeriesSum<T> sum{tolerance};
  sum.add(0, t1);
  sum.add(1, t2);
  keep(t1);
  keep(t2);
  for (int k = 0;;) {
    EMRI_UNROLLED_IN_LANES
    for (int i = 0; i < terms_per_check; ++i, ++k) {
      const Complex<T> t3 = equation.taylor_term(k, t0, t1, t2);
      sum.add(k + 2, t3);
      keep(t3);
      t0 = t1;
      t1 = t2;
      t2 = t3;
    }
    if (sum.ends(k, t2, t1)) return sum;
  }
}

/// Carries a solution from x = 0, an ordinary point, to x = h.
template <class S>
EMRI_FLAT_IN_LANES SeriesValue<S> taylor_step(const PolynomialEquation<S>& equation,
                                              const SeriesValue<S>& start,
                                              const Complex<Primal<S>>& h,
                                              const Primal<S>& tolerance) {
  const auto series = [](const auto& e, const auto& t0, const auto& t1, const auto& least) {
    return taylor_series(e, t0, t1, least, [](const auto& /*term*/) {});
  };
  const PolynomialEquation<S> scaled = equation.in_units_of(h, -inverse(equation.d0));  // d0 = −1
  return summed(scaled, start.psi, start.dpsi * h, tolerance, series).at(h);
}

/// At x = h, the solution that is regular at the singular point x = 0 and has ψ(0) = 1.
template <class S>
EMRI_FLAT_IN_LANES SeriesValue<S> frobenius_series(const PolynomialEquation<S>& equation,
                                                   const Complex<Primal<S>>& h,
                                                   const Primal<S>& tolerance) {
  const auto series = []<class T>(const PolynomialEquation<T>& e, Complex<T> t0, Complex<T> t1,
                                  const Primal<T>& least) {
    SeriesSum<T> sum{least};
    sum.add(0, t0);
    sum.add(1, t1);
    for (int k = 1;;) {
      for (int i = 0; i < terms_per_check; ++i, ++k) {
        const Complex<T> t2 = e.frobenius_term(k, t0, t1);
        sum.add(k + 1, t2);
        t0 = t1;
        t1 = t2;
      }
      if (sum.ends(k, t1, t0)) return sum;
    }
  };
  const PolynomialEquation<S> scaled = equation.in_units_of(h, inverse(h * equation.d1));  // d1 = 1
  const Complex<S> one{S(like(h.re, 1))};
  return summed(scaled, one, scaled.frobenius_term(0, {}, one), tolerance, series).at(h);
}

/// At x = h, the solution that tends to x^n at infinity. Needs d0 = 0 and raise(n) = 0.
/// The series diverges in the end, so each lane stops as soon as its own terms are small enough.
template <class S>
EMRI_FLAT_IN_LANES SeriesValue<S> asymptotic_series(const PolynomialEquation<S>& equation, int n,
                                                    const Complex<Primal<S>>& h,
                                                    const Primal<S>& tolerance) {
  const auto series = [n]<class T>(const PolynomialEquation<T>& e, Complex<T> t0, Complex<T> t1,
                                   const Primal<T>& least) {
    const Complex<T> reciprocal = inverse(e.p2);  // raise(n − j) = −j p2
    SeriesSum<T> sum{least};
    sum.add(n, t0);
    sum.add(n - 1, t1);
    for (int k = n - 1;;) {
      for (int i = 0; i < 2; ++i, --k) {
        const Complex<T> t2 = over(e.excess(k, t1, t0) * reciprocal, n - k + 1);
        sum.add(k - 1, t2);
        t0 = t1;
        t1 = t2;
      }
      if (sum.ends(n - k, t1, t0)) return sum;
      t0 = select(sum.converged, Complex<T>{}, t0);
      t1 = select(sum.converged, Complex<T>{}, t1);
    }
  };
  const PolynomialEquation<S> scaled = equation.in_units_of(h, inverse(h * h));
  Complex<S> first{S(like(h.re, 1))};
  for (int i = 0; i < n; ++i) first = first * h;
  const Complex<S> second = scaled.excess(n, first, {}) / scaled.p2;
  return summed(scaled, first, second, tolerance, series).at(h);
}

}  // namespace emri
