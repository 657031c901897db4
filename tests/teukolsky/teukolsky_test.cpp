#include <gtest/gtest.h>

#include <numeric>

#include "draws.hpp"
#include "numeric/interpolation/chebyshev.hpp"
#include "teukolsky/source/circle_amplitudes.hpp"

namespace emri {
namespace {

/// Leaver's continued fraction, Proc. R. Soc. A 402 (1985) 285, inverted at the term of degree ℓ.
/// It vanishes at the eigenvalue A = λ − c² + 2mc.
long double leaver_fraction(int l, int m, long double c, long double A) {
  constexpr int s = -2;
  const long double k1 = std::abs(m - s) / 2.0L;
  const long double k2 = std::abs(m + s) / 2.0L;
  const auto alpha = [&](int n) { return -2 * (n + 1) * (n + 2 * k1 + 1); };
  const auto gamma = [&](int n) { return 2 * c * (n + k1 + k2 + s); };
  const auto beta = [&](int n) {
    return n * (n - 1) + 2 * n * (k1 + k2 + 1 - 2 * c) -
           (2 * c * (2 * k1 + s + 1) - (k1 + k2) * (k1 + k2 + 1)) - (c * c + s * (s + 1) + A);
  };
  const int own = l - std::max(m, 2);
  long double above = 0;
  long double below = 0;
  for (int n = own + 400; n > own; --n) above = alpha(n - 1) * gamma(n) / (beta(n) - above);
  for (int n = 0; n < own; ++n) below = alpha(n) * gamma(n + 1) / (beta(n) - below);
  return beta(own) - above - below;
}

TEST(Spheroidal, EigenvaluesAreRootsOfLeaversContinuedFraction) {
  Draws draws(12);
  for (int i = 0; i < 200; ++i) {
    const int l = draws.integer(2, 12);
    const int m = draws.integer(1, l);
    const double c = m * draws.uniform(-0.05, 0.45);
    const double A =
        spheroidal_harmonic(l, static_cast<double>(m), c).eigenvalue - c * c + 2 * m * c;
    const double margin = 1e-13 * l * l;
    EXPECT_LT(leaver_fraction(l, m, c, A - margin) * leaver_fraction(l, m, c, A + margin), 0)
        << l << ' ' << m << ' ' << c;
  }
}

TEST(Spheroidal, ConvergesAndKnowsItsErrorAtLargeSpheroidicity) {
  Draws draws(21);
  for (int i = 0; i < 5000; ++i) {
    const int l = draws.integer(3, 8);
    const int m = draws.integer(0, l);
    const double c = draws.uniform(5, 12);
    const auto rough = spheroidal_harmonic(l, 1.0 * m, variable(c));
    const auto fine = spheroidal_harmonic(l, 1.0L * m, variable(1.0L * c));
    ASSERT_LT(rough.error, infinity) << l << ' ' << m << ' ' << c;
    for (std::size_t k = 0; k < rough.mixing.size(); ++k) {
      const Dual<long double> miss = recast<long double>(rough.mixing[k]) - fine.mixing[k];
      ASSERT_LT(max(abs(miss.value), abs(miss.slope)), 30 * rough.error)
          << l << ' ' << m << ' ' << c;
    }
  }
}

TEST(Spheroidal, HarmonicsAreOrthonormal) {
  const ChebyshevGrid<double> grid(200, 1.0);
  const double m = 9;
  const double c = 3.9;
  const auto value = [&](const Spheroidal<double>& harmonic, double x) {
    const std::vector<double> Y = spherical_harmonics(m, harmonic.X, x, sqrt(1 - x * x));
    return std::inner_product(harmonic.mixing.begin(), harmonic.mixing.end(),
                              Y.begin() + harmonic.first_degree, 0.0);
  };
  for (const int l : {9, 10, 30}) {
    const auto first = spheroidal_harmonic(10, m, c);
    const auto second = spheroidal_harmonic(l, m, c);
    double integral = 0;
    for (int j = 0; j < grid.size(); ++j)
      integral += grid.weight(j) * value(first, grid.node(j)) * value(second, grid.node(j));
    EXPECT_NEAR(2 * std::numbers::pi * integral, l == 10 ? 1 : 0, 1e-13);
  }
}

TEST(Radial, TheWronskianDoesNotDependOnTheRadius) {
  Draws draws(13);
  for (int i = 0; i < 100; ++i) {
    const double a = draws.spin();
    const double r = draws.radius(a, 50);
    const int l = draws.integer(2, 15);
    const double m = draws.integer(1, l);
    const double omega = m * orbital_frequency(a, r).value;
    const Wave<double> wave{a, m, omega, spheroidal_harmonic(l, m, a * omega).eigenvalue};
    const auto wronskian = [&](double at) {
      const Radius<double> radius = radius_at(a, at);
      const auto in = regular_solution(ingoing_equation(wave), radius.x, roundoff_of(a));
      const auto up = outgoing_solution(upgoing_equation(wave), radius.x, roundoff_of(a));
      return emri::wronskian(ingoing_value(wave, radius, in.value), upgoing_value(up.value),
                             radius) *
             std::exp2(in.exponent + up.exponent);
    };
    EXPECT_LT(magnitude(wronskian(r) / wronskian(1.3 * r) - 1), 1e-11)
        << a << ' ' << r << ' ' << l << ' ' << m;
  }
}

TEST(Series, ADivergentAsymptoticSeriesReportsItself) {
  const Wave<double> wave{0.999, 20, 8.7, spheroidal_harmonic(20, 20.0, 0.999 * 8.7).eigenvalue};
  EXPECT_FALSE(asymptotic_series(upgoing_equation(wave), 3, {0.14, 0.3}, 0x1p-53).error < 1);
}

}  // namespace
}  // namespace emri
