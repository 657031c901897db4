// Summing a series and judging its sum: in the series' own type, or in fixed point at many digits.
#pragma once

#include "numeric/arithmetic/fixed_point.hpp"
#include "teukolsky/radial/equation.hpp"

namespace emri {

/// ψ and dψ/dx at one point, with an estimate of their relative error.
template <class S>
struct SeriesValue {
  Complex<S> psi;
  Complex<S> dpsi;
  Primal<S> error;
};

/// The running sums Σ t_k and Σ k t_k of a series, and what is needed to judge them.
template <class S>
struct SeriesSum {
  using P = Primal<S>;

  P tolerance;  // relative, of the terms left out; the roundoff, unless fewer digits will do
  Complex<S> sum;
  Complex<S> weighted;
  P spread = P(0.0);
  decltype(P() <= P()) converged{};

  void add(int k, const Complex<S>& term) {
    sum += term;
    weighted += k * term;
    spread += magnitude(term);
  }

  /// Sees whether the two latest terms, the count-th and the one before, still matter to either
  /// sum. True if they do not, or if it is time to give up.
  bool ends(int count, const Complex<S>& term, const Complex<S>& before) {
    converged =
        negligible(count * (sizes(term) + sizes(before)), sizes(sum) + sizes(weighted), tolerance);
    return all(converged) || count > 8 * bits_of(tolerance);
  }

  /// The result at x = h, for a series in x/h. The error counts the digits that cancelled.
  [[nodiscard]] SeriesValue<S> at(const Complex<P>& h) const {
    return {
        sum, weighted / h,
        select(converged, tolerance + roundoff_of(h.re) * spread / magnitude(sum), P(infinity))};
  }
};

/// `series(equation, first, second, tolerance)` sums from its first two terms on, in any type.
template <class S, class Series>
SeriesSum<S> summed(const PolynomialEquation<S>& equation, const Complex<S>& first,
                    const Complex<S>& second, const Primal<S>& tolerance, Series series) {
  return series(equation, first, second, tolerance);
}

namespace summation_detail {

using Wide = Dual<BigFloat>;

template <class Function, Plain P>
auto each_part(const Complex<P>& z, Function f) {
  return Complex{f(z.re), f(z.im)};
}

template <class Function, Plain P>
auto each_part(const Complex<Dual<P>>& z, Function f) {
  return with_slope(each_part(value_of(z), f), each_part(slope_of(z), f));
}

/// The binary exponents of the smallest and the largest of the parts that are not zero.
inline std::pair<int, int> exponent_range(const Wide& first, const Wide& second) {
  int low = INT_MAX;
  int high = INT_MIN;
  for (const BigFloat* size : {&first.value, &first.slope, &second.value, &second.slope}) {
    if (!mpfr_regular_p(size->get())) continue;
    low = std::min(low, static_cast<int>(mpfr_get_exp(size->get())));
    high = std::max(high, static_cast<int>(mpfr_get_exp(size->get())));
  }
  return low <= high ? std::pair{low, high} : std::pair{0, 0};
}

}  // namespace summation_detail

/// At many digits the tolerance is always the roundoff. The terms are scaled so that the smallest
/// part of the first two just keeps all its bits.
template <class Series>
SeriesSum<Dual<BigFloat>> summed(const PolynomialEquation<Dual<BigFloat>>& equation,
                                 const Complex<Dual<BigFloat>>& first,
                                 const Complex<Dual<BigFloat>>& second, const BigFloat& roundoff,
                                 Series series) {
  using namespace summation_detail;
  const std::pair<int, int> range = exponent_range(sizes(first), sizes(second));
  const int bits = roundoff.bits() + range.second - range.first;
  const int scale = range.second + FixedPoint::spare_bits(bits);
  const auto fixed = [&](const auto& z, int exponent = 0) {
    return each_part(z, [&](const BigFloat& x) { return FixedPoint(ldexp(x, exponent), bits); });
  };
  const auto floating = [&](const FixedPoint& x) {
    return ldexp(x.rounded(roundoff.bits()), scale);
  };
  try {
    const auto& [d0, d1, d2, p0, p1, p2, q0, q1] = equation;
    const SeriesSum<Dual<FixedPoint>> sums =
        series(PolynomialEquation<Dual<FixedPoint>>{fixed(d0), fixed(d1), fixed(d2), fixed(p0),
                                                    fixed(p1), fixed(p2), fixed(q0), fixed(q1)},
               fixed(first, -scale), fixed(second, -scale), FixedPoint(roundoff, bits));
    return {roundoff, each_part(sums.sum, floating), each_part(sums.weighted, floating),
            floating(sums.spread), sums.converged};
  } catch (const FixedPoint::Overflow&) {
    return {roundoff, first, second, roundoff, false};
  }
}

}  // namespace emri
