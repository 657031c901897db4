// An equation with polynomial coefficients, and the recurrences of its power series:
//
//   (d0 + d1 x + d2 x²) ψ'' + (p0 + p1 x + p2 x²) ψ' + (q0 + q1 x) ψ = 0.
//
// The equation takes a power x^k to the four powers x^(k+1) ... x^(k−2), so any series Σ c_k x^k
// obeys
//
//   raise(k − 1) c_{k−1} + keep(k) c_k + (k + 1) lower(k + 1) c_{k+1}
//     + (k + 2)(k + 1) d0 c_{k+2} = 0.
//
// Solved for its last term this gives Taylor series; where d0 = 0, it gives the Frobenius series
// upwards and the asymptotic series downwards.
#pragma once

#include "numeric/arithmetic/complex.hpp"

// Inlining and unrolling pay in a SIMD kernel. At many digits they would only slow the compiler.
#ifdef EMRI_LANES
#define EMRI_FLAT_IN_LANES [[gnu::flatten]]
#define EMRI_UNROLLED_IN_LANES _Pragma("GCC unroll 4")
#else
#define EMRI_FLAT_IN_LANES
#define EMRI_UNROLLED_IN_LANES
#endif

namespace emri {

/// sum += xy, one real product at a time, so that each is a single fused instruction.
template <Plain P>
void add_product(P& sum, const P& x, const P& y) {
  sum += x * y;
}

template <class T>
void add_product(Dual<T>& sum, const Dual<T>& x, const Dual<T>& y) {
  add_product(sum.value, x.value, y.value);
  add_product(sum.slope, x.slope, y.value);
  add_product(sum.slope, x.value, y.slope);
}

template <class S>
void add_product(Complex<S>& sum, const Complex<S>& z, const Complex<S>& w) {
  add_product(sum.re, z.re, w.re);
  add_product(sum.im, z.im, w.re);
  add_product(sum.re, -z.im, w.im);
  add_product(sum.im, z.re, w.im);
}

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
    Complex<S> sum = raise(k - 1) * before;
    add_product(sum, keep(k), at);
    add_product(sum, (k + 1) * lower(k + 1), after);
    return over(sum, (k + 1) * (k + 2));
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

}  // namespace emri
