// Power series for an equation with polynomial coefficients,
//
//   (d0 + d1 x + d2 x²) ψ'' + (p0 + p1 x + p2 x²) ψ' + (q0 + q1 x) ψ = 0.
//
// The equation takes a power x^k to the four powers x^(k+1) ... x^(k−2), so any series Σ c_k x^k
// obeys
//
//   raise(k − 1) c_{k−1} + keep(k) c_k + (k + 1) lower(k + 1) c_{k+1} + (k + 2)(k + 1) d0 c_{k+2} =
//   0.
//
// Solved for its last term this gives Taylor series; where d0 = 0, it gives the Frobenius series
// upwards and the asymptotic series downwards. Each is summed at x = 1 after a change of scale.
// A series that does not converge returns an infinite error; nothing here throws.
#pragma once

#include "numeric/complex.hpp"

namespace emri {

template <class S>
struct PolynomialEquation {
  using Point = Complex<Primal<S>>;
  Point d0, d1, d2;
  Complex<S> p0, p1, p2, q0, q1;

  [[nodiscard]] Complex<S> raise(int k) const { return k * p2 + q1; }
  [[nodiscard]] Complex<S> keep(int k) const { return k * p1 + q0 + (k * (k - 1)) * d2; }
  [[nodiscard]] Complex<S> lower(int k) const { return p0 + (k - 1) * d1; }

  /// c_{k+2} from c_{k−1}, c_k and c_{k+1}, where d0 = −1.
  [[nodiscard]] Complex<S> taylor_term(int k, const Complex<S>& before, const Complex<S>& at,
                                       const Complex<S>& after) const {
    return over(raise(k - 1) * before + keep(k) * at + (k + 1) * lower(k + 1) * after,
                (k + 1) * (k + 2));
  }
  /// c_{k+1} from c_{k−1} and c_k, where d0 = 0.
  [[nodiscard]] Complex<S> frobenius_term(int k, const Complex<S>& before,
                                          const Complex<S>& at) const {
    return over((raise(k - 1) * before + keep(k) * at) / lower(k + 1), -k - 1);
  }
  /// −raise(k − 1) c_{k−1} from c_k and c_{k+1}, where d0 = 0.
  [[nodiscard]] Complex<S> excess(int k, const Complex<S>& at, const Complex<S>& after) const {
    return keep(k) * at + (k + 1) * (lower(k + 1) * after);
  }

  /// The same equation with its origin moved to x.
  [[nodiscard]] PolynomialEquation about(const Point& x) const {
    const Point d = d1 + d2 * x;
    const Complex<S> p = p1 + p2 * x;
    return {d0 + d * x, d + d2 * x, d2, p0 + p * x, p + p2 * x, p2, q0 + q1 * x, q1};
  }

  /// The equation in x/h, multiplied by `factor`.
  [[nodiscard]] PolynomialEquation in_units_of(const Point& h, const Point& factor) const {
    const Point f1 = factor * h;
    const Point f2 = f1 * h;
    const Point f3 = f2 * h;
    return {d0 * factor, d1 * f1, d2 * f2, p0 * f1, p1 * f2, p2 * f3, q0 * f2, q1 * f3};
  }
};

/// ψ and dψ/dx at one point, with an estimate of their relative error.
template <class S>
struct SeriesValue {
  Complex<S> psi;
  Complex<S> dpsi;
  Primal<S> error;
};

/// The running sums Σ t_k and Σ k t_k of a series, and what is needed to judge them.
template <class S>
class SeriesSum {
  using P = Primal<S>;

 public:
  explicit SeriesSum(const P& precision) : roundoff_(roundoff_of(precision)) {}

  void add(int k, const Complex<S>& term) {
    sum_ += term;
    weighted_ += k * term;
    spread_ += magnitude(term);
  }

  /// Whether the two latest terms, at about index k, no longer matter to either sum.
  [[nodiscard]] auto converged(int k, const Complex<S>& term, const Complex<S>& before) const {
    return negligible(k * (sizes(term) + sizes(before)), sizes(sum_) + sizes(weighted_), roundoff_);
  }

  /// The result at x = h, for a series in x/h. The error counts the digits that cancelled.
  template <class Mask>
  [[nodiscard]] SeriesValue<S> at(const Complex<P>& h, const Mask& converged) const {
    return {sum_, weighted_ / h,
            select(converged, roundoff_ * (1 + spread_ / magnitude(sum_)), P(infinity))};
  }

 private:
  P roundoff_;
  Complex<S> sum_;
  Complex<S> weighted_;
  P spread_ = P(0.0);
};

namespace series_detail {

inline constexpr int terms_per_check = 4;

template <Plain P>
int term_limit(const P& precision) {
  return 8 * bits_of(precision);
}

}  // namespace series_detail

/// Carries a solution from x = 0, an ordinary point, to x = h.
template <class S>
[[gnu::flatten]] SeriesValue<S> taylor_step(const PolynomialEquation<S>& equation,
                                            const SeriesValue<S>& start,
                                            const Complex<Primal<S>>& h) {
  using namespace series_detail;
  const PolynomialEquation<S> e = equation.in_units_of(h, -inverse(equation.d0));  // d0 = −1
  Complex<S> t0;
  Complex<S> t1 = start.psi;
  Complex<S> t2 = start.dpsi * h;
  SeriesSum<S> sum(h.re);
  sum.add(0, t1);
  sum.add(1, t2);
  for (int k = 0;;) {
    for (int i = 0; i < terms_per_check; ++i, ++k) {
      const Complex<S> t3 = e.taylor_term(k, t0, t1, t2);
      sum.add(k + 2, t3);
      t0 = t1;
      t1 = t2;
      t2 = t3;
    }
    const auto converged = sum.converged(k, t2, t1);
    if (all(converged) || k > term_limit(h.re)) return sum.at(h, converged);
  }
}

/// At x = h, the solution that is regular at the singular point x = 0 and has ψ(0) = 1.
template <class S>
SeriesValue<S> frobenius_series(const PolynomialEquation<S>& equation,
                                const Complex<Primal<S>>& h) {
  using namespace series_detail;
  const PolynomialEquation<S> e = equation.in_units_of(h, inverse(h));
  Complex<S> t0;
  Complex<S> t1{S(like(h.re, 1))};
  SeriesSum<S> sum(h.re);
  sum.add(0, t1);
  for (int k = 0;;) {
    for (int i = 0; i < terms_per_check; ++i, ++k) {
      const Complex<S> t2 = e.frobenius_term(k, t0, t1);
      sum.add(k + 1, t2);
      t0 = t1;
      t1 = t2;
    }
    const auto converged = sum.converged(k, t1, t0);
    if (all(converged) || k > term_limit(h.re)) return sum.at(h, converged);
  }
}

/// At x = h, the solution that tends to x^n at infinity. Needs d0 = 0 and raise(n) = 0.
/// The series diverges in the end, so each lane stops as soon as its own terms are small enough.
template <class S>
SeriesValue<S> asymptotic_series(const PolynomialEquation<S>& equation, int n,
                                 const Complex<Primal<S>>& h) {
  using namespace series_detail;
  const PolynomialEquation<S> e = equation.in_units_of(h, inverse(h * h));
  const Complex<S> reciprocal = inverse(e.p2);  // raise(n − j) = −j p2
  Complex<S> t0;
  Complex<S> t1{S(like(h.re, 1))};
  for (int i = 0; i < n; ++i) t1 = t1 * h;
  SeriesSum<S> sum(h.re);
  sum.add(n, t1);
  for (int k = n;;) {
    for (int i = 0; i < 2; ++i, --k) {
      const Complex<S> t2 = over(e.excess(k, t1, t0) * reciprocal, n - k + 1);
      sum.add(k - 1, t2);
      t0 = t1;
      t1 = t2;
    }
    const auto converged = sum.converged(n - k, t1, t0);
    if (all(converged) || n - k > term_limit(h.re)) return sum.at(h, converged);
    t0 = select(converged, Complex<S>{}, t0);
    t1 = select(converged, Complex<S>{}, t1);
  }
}

}  // namespace emri
